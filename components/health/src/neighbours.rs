//! Asking other components what only they can tell: whether their settings are good, and their migrations work.

use std::collections::BTreeSet;
use std::time::Duration;

use sprig::log::{Level, Line};
use sprig::neighbours::READY;
use sprig::prelude::*;
use sprig::{Value, serde_json};

/// `sprig build` writes both into the manifest, and grants the calls.
const WITH_SETTINGS: Setting<String> =
    Setting::parsed("health_settings", "names with commas between");
const MIGRATIONS: Setting<String> =
    Setting::parsed("health_migrations", "COMPONENT:VERSION:SERIES, with commas between");
const PATIENCE: Duration = Duration::from_secs(2);

/// Those with settings, and those whose tables are not at their version. Asking makes them migrate.
async fn whom_to_ask(db: &Db) -> Result<BTreeSet<String>> {
    let mut names: BTreeSet<_> = WITH_SETTINGS
        .get()
        .await?
        .unwrap_or_default()
        .split_terminator(',')
        .map(String::from)
        .collect();
    let applied: Vec<String> = db
        .all(sql!("SELECT max(version) || ':' || series FROM schema_migrations GROUP BY series"))
        .await?;
    for entry in MIGRATIONS.get().await?.unwrap_or_default().split_terminator(',') {
        let (name, wanted) = entry.split_once(':').ok_or_else(|| MIGRATIONS.invalid())?;
        names.extend(applied.iter().all(|version| version != wanted).then(|| name.into()));
    }
    Ok(names)
}

/// What the other components say.
pub struct Report {
    pub problems: Vec<Error>,
    /// The settings of theirs that have no value.
    pub unset: Vec<String>,
}

pub async fn ask(db: &Db) -> Result<Report> {
    let (mut problems, mut unset) = (Vec::new(), Vec::new());
    for name in whom_to_ask(db).await? {
        match READY.ask(db, &name, "", PATIENCE).await {
            // One that is merely busy says when to try again.
            Ok(reply) if reply.status >= 500 && reply.headers.get("retry-after").is_none() => {
                let body: Value = serde_json::from_slice(&reply.body).unwrap_or_default();
                let detail = body["detail"].as_str().filter(|_| reply.status == 503);
                problems.push(Error::new(
                    Code::Unavailable,
                    detail.map_or(format!("The component '{name}' fails"), String::from),
                ));
            }
            Ok(reply) => unset.extend(reply.headers.list("x-unset").map(String::from)),
            // The host may not let it be called, or may have no calls left.
            Err(why) => {
                let line = Line::new(Level::Warn)
                    .await
                    .with("message", "a component could not be checked");
                line.with("of", &name).with("cause", &why).write();
            }
        }
    }
    Ok(Report { problems, unset })
}
