//! `/api/jobs`: what runs by itself, as an administrator sees it and as a scheduler drives it.

mod plan;
mod tick;
mod tidy;
mod webhook;

use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("jobs")
        .upkeep()
        .job::<webhook::Deliver>()
        .recurring::<tidy::Tidy>(Every::day_at(3, 17))
        .get("/api/jobs", "Page through jobs", page)
        .post(
            "/api/jobs/tick",
            "Run what is due, for a scheduler with `Bearer` and the `jobs_token`",
            tick::tick,
        )
        .without_replay()
        .quietly()
        .fails(&[Code::Unauthorized, Code::Upstream])
        .get("/api/jobs/{id}", "Read a job", show)
        .post("/api/jobs/{id}/requeue", "Try a dead or waiting job anew", requeue)
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Status {
    Pending,
    Running,
    Done,
    Dead,
}

/// Its fields are not shown, as they may be anyone's.
#[derive(Serialize, Schema, Record)]
#[record(table = "sprig_jobs", order = "id,desc", list, bytes = 4000)]
struct Job {
    id: i64,
    #[record(facet)]
    kind: String,
    /// No other job of its kind that has not ended has the same.
    key: Option<String>,
    /// `DEAD` once it has failed for good.
    #[record(facet)]
    status: Status,
    attempts: i64,
    /// Why the last attempt failed.
    last_error: Option<String>,
    /// When it is due; or while it runs, when it is taken up again if its worker has stopped.
    run_at: Option<Timestamp>,
    /// The time between the runs of one that recurs.
    #[record(sql = "(period / 1000)")]
    every_seconds: Option<i64>,
    #[record(sort = "id")]
    created_at: Timestamp,
    updated_at: Timestamp,
    #[serde(skip)]
    version: i64,
}

async fn page(_: Admin, db: Db, paging: Paging<Job>) -> Result<StreamedPage<Job>> {
    paging.stream(&db, Sql::any()).await
}

async fn show(_: Admin, db: Db, Id(id): Id) -> Result<Tagged<Job>> {
    db.get(id).await.map(Tagged)
}

async fn requeue(_: Admin, tx: Tx, Id(id): Id, if_match: IfMatch) -> Result<Tagged<Job>> {
    let job: Job = if_match.check(tx.get(id).await?)?;
    if matches!(job.status, Status::Running | Status::Done) {
        return Err(Error::new(Code::Conflict, "The job is done, or is running now"));
    }
    if job.kind == sprig::Webhook::KIND {
        webhook::resume(&tx).await?;
    }
    // A newer one may have taken its key.
    let is_taken = sql!(
        "EXISTS (SELECT 1 FROM sprig_jobs WHERE kind = {job.kind} AND key = {job.key} AND run_at NOT NULL AND id <> {id})"
    );
    let anew =
        sql!("status = 'PENDING', attempts = 0, run_at = {NOW}, key = iif({is_taken}, NULL, key)");
    tx.update(&job, anew).await.map(Tagged)
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
