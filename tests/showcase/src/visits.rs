//! Errors, roles, filters, settings and the cache.

use std::time::Duration;

use sprig::Resolve;
use sprig::anyhow::Context as _;
use sprig::prelude::*;

const VISIT_MINUTES: Setting<u32> = Setting::parsed("visit_minutes", "from 5 to 120")
    .check(|minutes| (5..=120).contains(minutes))
    .or("30");
const LAB_KEY: Setting<String> = Setting::credential("lab_key");

static COUNTS: Cache<Counted> = Cache::new("counts", Duration::from_secs(3600));

pub fn add_to(api: Api) -> Api {
    api.setting(&VISIT_MINUTES)
        .setting(&LAB_KEY)
        .fails(&[ClinicError::UNKNOWN_TENANT])
        .before(tenant)
        .after(count_answers)
        .post("/visits", "", book)
        .fails_with::<ClinicError>()
        .get("/visits/count", "", count)
        .get("/visits/{id}", "", show)
        .get("/rounds", "", rounds)
        .get("/lab", "", lab)
        .fails_with::<ClinicError>()
}

#[derive(Role)]
struct Vet;

#[derive(Role)]
struct HeadNurse;

#[derive(Serialize, Schema)]
struct Alternative {
    slot: String,
    minutes: u32,
}

#[derive(Problem)]
enum ClinicError {
    /// There is a visit at that time.
    #[problem(409, "The slot {slot} is taken")]
    VisitOverlap { slot: String, next_free: Vec<Alternative> },
    #[problem(421)]
    UnknownTenant,
    /// The laboratory did not answer.
    #[problem(502)]
    LabDown(std::num::ParseIntError),
}

#[derive(Clone, Copy)]
pub struct Tenant(i64);

impl From<Tenant> for i64 {
    fn from(Tenant(id): Tenant) -> Self {
        id
    }
}

#[derive(Input)]
struct TenantHeader {
    #[check(size(..=10))]
    x_tenant: Option<String>,
}

async fn tenant(context: &mut Context) -> Result<()> {
    let Header(TenantHeader { x_tenant }) = context.extract().await?;
    let name = x_tenant.unwrap_or("north".into());
    let id = context.db.optional(sql!("SELECT id FROM app_tenants WHERE name = {name}")).await?;
    context.provide(Tenant(id.ok_or(ClinicError::UnknownTenant)?));
    context.scope_keys(&name);
    Ok(())
}

async fn count_answers(context: &Context, response: &mut Response) -> Result<()> {
    response.headers.set("x-clinic", "open");
    let Some(Tenant(id)) = context.provided().filter(|_| context.path == "/visits") else {
        return Ok(());
    };
    context.tx.run(sql!("UPDATE app_tenants SET answers = answers + 1 WHERE id = {id}")).await
}

#[derive(Serialize, Schema, Record)]
#[record(table = "app_visits")]
struct Visit {
    id: i64,
    tenant_id: i64,
    slot: String,
}

/// The visit that the path names, in the caller's tenant.
impl Resolve for Visit {
    async fn resolve(context: &Context) -> Result<Self> {
        let (Id(id), Provided(Tenant(tenant))) =
            (context.extract().await?, context.extract().await?);
        context.db.find(id, sql!("tenant_id = {tenant}")).await
    }
}

#[derive(Input)]
struct NewVisit {
    slot: String,
}

/// It writes before it looks, so that a test can see the error undo that.
async fn book(
    _: Has<Vet>,
    tx: Tx,
    Provided(Tenant(tenant)): Provided<Tenant>,
    Valid(NewVisit { slot }): Valid<NewVisit>,
) -> Result<Created<Visit>> {
    let visit: Visit =
        tx.save(sql!("INSERT INTO app_visits (tenant_id, slot) VALUES ({tenant}, {slot})")).await?;
    if tx
        .one(sql!(
            "SELECT count(*) > 1 FROM app_visits WHERE tenant_id = {tenant} AND slot = {slot}"
        ))
        .await?
    {
        let next_free =
            vec![Alternative { slot: "later".into(), minutes: VISIT_MINUTES.require().await? }];
        Err(ClinicError::VisitOverlap { slot, next_free })?;
    }
    COUNTS.evict(&tx, &tenant.to_string()).await.map(|()| Created(visit))
}

async fn show(_: Caller, visit: Visit) -> Result<Json<Visit>> {
    Ok(Json(visit))
}

async fn rounds(caller: Has<(Vet, HeadNurse)>) -> Result<Text> {
    Ok(Text(caller.role_name().as_str().into()))
}

#[derive(Serialize, Deserialize, Schema)]
struct Counted {
    visits: i64,
    at: Timestamp,
}

#[derive(Input)]
struct Pause {
    /// The count is held back while this tenant exists.
    held_by: Option<String>,
}

async fn count(
    _: Public,
    db: Db,
    Provided(Tenant(tenant)): Provided<Tenant>,
    Query(pause): Query<Pause>,
) -> Result<Json<Counted>> {
    let compute = async {
        let visits =
            db.one(sql!("SELECT count(*) FROM app_visits WHERE tenant_id = {tenant}")).await?;
        while db
            .one(sql!("SELECT EXISTS (SELECT 1 FROM app_tenants WHERE name = {pause.held_by})"))
            .await?
        {
            sprig::platform::time::sleep(Duration::from_millis(10)).await;
        }
        Ok(Counted { visits, at: Timestamp::now() })
    };
    COUNTS.get_or(&db, &tenant.to_string(), compute).await.map(Json)
}

#[derive(Input)]
struct Readings {
    first: String,
    second: String,
}

async fn lab(_: Public, Query(readings): Query<Readings>) -> Result<Json<i64>> {
    let first: i64 = readings.first.parse().map_err(ClinicError::LabDown)?;
    let second: i64 = readings.second.parse().context("reading the second")?;
    Ok(Json(first.saturating_add(second)))
}
