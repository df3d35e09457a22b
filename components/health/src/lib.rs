//! `/health`, for probes and monitors.

mod neighbours;
mod writing;

use sprig::prelude::*;
use sprig::settings::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("health")
        .on_first_use(identity::ensure_first_admin)
        .get("/health", "Check the stores and the settings", check)
        .get("/actuator/health", "Check health, at Spring Boot's path", check)
        .get("/health/settings", "Name the settings that have no value", settings)
}

#[derive(Serialize, Schema)]
struct Health {
    /// Always `UP`: anything else is a 503 that says what is wrong.
    status: &'static str,
    /// Left out until a scheduler has come.
    #[serde(skip_serializing_if = "Option::is_none")]
    jobs: Option<Jobs>,
}

#[derive(Serialize, Schema)]
#[schema(name = "JobsHealth")]
struct Jobs {
    /// When a scheduler last came. `sprig` does so only when a job is due.
    last_run_at: Timestamp,
}

async fn check(_: Public, db: Db, profile: Profile) -> Result<Json<Health>> {
    db.confirm().await?;
    writing::check(&db).await?;
    sprig::platform::kv::get("sprig/health").await?;
    check_settings(&db, profile).await?;
    let last_run: Option<Timestamp> = db.one(sql!("SELECT at FROM sprig_ticks")).await?;
    Ok(Json(Health { status: "UP", jobs: last_run.map(|last_run_at| Jobs { last_run_at }) }))
}

#[derive(Serialize, Schema)]
struct UnsetSettings {
    /// Mail and its links, and what the components declare. None has to be set.
    unset: Vec<String>,
}

async fn settings(_: Admin, db: Db, profile: Profile) -> Result<Json<UnsetSettings>> {
    let mut unset = neighbours::ask(&db).await?.unset;
    // `dev` logs its mail, with links to this machine.
    for setting in [EMAIL_FROM, PUBLIC_URL].iter().filter(|_| profile == Profile::Prod) {
        unset.extend(
            sprig::platform::variable(setting.name).await?.is_none().then(|| setting.name.into()),
        );
    }
    unset.sort();
    unset.dedup();
    Ok(Json(UnsetSettings { unset }))
}

/// The pipeline has checked the common ones. The providers' keys are not granted here.
async fn check_settings(db: &Db, profile: Profile) -> Result<()> {
    let secret = match profile {
        Profile::Dev => JWT_SECRET.get().await.err(),
        Profile::Prod => JWT_SECRET.require().await.err(),
    };
    let mut problems = vec![secret, identity::check_admin_settings().await.err()];
    problems.extend([
        REGISTRATION.get().await.err(),
        PUBLIC_DEV.get().await.err(),
        HASH_SLOTS.get().await.err(),
        REQUEST_SECONDS.get().await.err(),
        TRANSACTION_MILLIS.get().await.err(),
        REQUIRE_VERIFIED_EMAIL.get().await.err(),
    ]);
    problems.extend(neighbours::ask(db).await?.problems.into_iter().map(Some));
    for setting in [
        RESEND_URL,
        EMAIL_FROM,
        TWILIO_URL,
        TWILIO_ACCOUNT_SID,
        SMS_COUNTRY,
        NTFY_URL,
        PUBLIC_URL,
        OIDC_ISSUER,
    ] {
        problems.push(setting.get().await.err());
    }
    let details: Vec<_> = problems.iter().flatten().map(Error::detail).collect();
    if details.is_empty() { Ok(()) } else { Err(Error::new(Code::Unavailable, details.join(". "))) }
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
