//! Which component runs each kind of job, and which kinds recur.

use sprig::jobs::SCHEDULED;
use sprig::prelude::*;

/// `sprig build` writes it into the manifest, and grants the calls.
pub const PLAN: Setting<Vec<Entry>> = Setting::new(
    "jobs_plan",
    "COMPONENT:KIND or COMPONENT:KIND:PERIOD:PHASE, with commas between",
    |text| text.split(',').map(Entry::parse).collect(),
);

pub struct Entry {
    pub component: String,
    pub kind: String,
    every: Option<Every>,
}

impl Entry {
    fn parse(text: &str) -> Option<Self> {
        let (component, kind, every) = match text.split(':').collect::<Vec<_>>()[..] {
            [component, kind] => (component, kind, None),
            [component, kind, period, phase] => {
                let period = period.parse().ok().filter(|period| *period > 0)?;
                (component, kind, Some(Every { period, phase: phase.parse().ok()? }))
            }
            _ => return None,
        };
        Some(Self { component: component.into(), kind: kind.into(), every })
    }
}

/// Makes the recurring jobs in the database those of `plan`. It writes only where they differ.
pub async fn follow(plan: &[Entry], tx: &Tx) -> Result<()> {
    let db = tx.outside_transaction();
    let stored: Vec<(String, i64, i64)> =
        db.all(sql!("SELECT kind, period, phase FROM sprig_jobs WHERE period NOT NULL")).await?;
    let wanted = || plan.iter().filter_map(|entry| Some((&entry.kind, entry.every?)));
    for (kind, every) in wanted() {
        if !stored.contains(&(kind.clone(), every.period, every.phase)) {
            tx.schedule(kind, every).await?;
        }
    }
    for (kind, ..) in stored.iter().filter(|(kind, ..)| wanted().all(|(wanted, _)| wanted != kind))
    {
        tx.run(sql!(
            "DELETE FROM sprig_jobs WHERE kind = {kind} AND key = {SCHEDULED} AND run_at NOT NULL"
        ))
        .await?;
    }
    tx.commit().await
}
