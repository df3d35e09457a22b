//! `/api/tasks`: each user's task list.

mod model;
mod repo;
mod search;

use model::{ByStatus, Filter, NewTask, Task, Words};
use sprig::prelude::*;

sprig::component!(api);

static MIGRATIONS: Migrations = include!("../migrations/series.rs");

fn api() -> Api {
    Api::new("tasks")
        .migrations(&MIGRATIONS)
        .get("/api/tasks", "List all tasks", list)
        .post("/api/tasks", "Create a task", create)
        .get("/api/tasks/page", "Page through tasks", page)
        .get("/api/tasks/search", "Search titles and descriptions", search)
        .get("/api/tasks/overdue", "List overdue tasks", overdue)
        .get("/api/tasks/status/{status}", "List the tasks with a status", with_status)
        .post("/api/tasks/bulk", "Create many tasks, or none", create_many)
        .delete("/api/tasks/bulk", "Delete many tasks, or none", delete_many)
        .get("/api/tasks/{id}", "Read a task", show)
        .put("/api/tasks/{id}", "Replace a task", replace)
        .patch("/api/tasks/{id}", "Change part of a task", patch)
        .delete("/api/tasks/{id}", "Delete a task", delete)
}

async fn list(caller: Caller, db: Db) -> Result<Listing<Task>> {
    Listing::of(&db, caller.scope()).await
}

async fn page(
    caller: Caller,
    db: Db,
    Query(filter): Query<Filter>,
    paging: Paging<Task>,
) -> Result<StreamedPage<Task>> {
    repo::page(&db, &caller, filter, paging).await
}

async fn search(caller: Caller, db: Db, Query(words): Query<Words>) -> Result<Listing<Task>> {
    Listing::of(&db, caller.scope().and("?", Some(search::condition(&db, words.q).await?))).await
}

async fn overdue(caller: Caller, db: Db) -> Result<Listing<Task>> {
    Listing::of(&db, repo::overdue(&caller)).await
}

async fn with_status(caller: Caller, db: Db, Path(path): Path<ByStatus>) -> Result<Listing<Task>> {
    Listing::of(&db, caller.scope().and("status = ?", Some(path.status))).await
}

async fn show(caller: Caller, db: Db, Id(id): Id) -> Result<Tagged<Task>> {
    db.find(id, caller.scope()).await.map(Tagged)
}

async fn create(caller: Caller, tx: Tx, Valid(task): Valid<NewTask>) -> Result<Created<Task>> {
    repo::insert(&tx, &caller, &task).await.map(Created)
}

async fn create_many(
    caller: Caller,
    tx: Tx,
    Bulk(tasks): Bulk<NewTask>,
) -> Result<CreatedAll<Task>> {
    repo::insert_all(&tx, &caller, &tasks).await.map(CreatedAll)
}

async fn replace(
    caller: Caller,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    Valid(task): Valid<NewTask>,
) -> Result<Tagged<Task>> {
    let current: Task = if_match.check(tx.find(id, caller.scope()).await?)?;
    let status = task.status.or(Some(current.status));
    repo::update(&tx, &current, &NewTask { status, ..task }).await.map(Tagged)
}

async fn patch(
    caller: Caller,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    patch: Patch<NewTask>,
) -> Result<Tagged<Task>> {
    let current: Task = if_match.check(tx.find(id, caller.scope()).await?)?;
    repo::update(&tx, &current, &patch.apply(&current)?).await.map(Tagged)
}

async fn delete(caller: Caller, tx: Tx, Id(id): Id, if_match: IfMatch) -> Result<NoContent> {
    let current: Task = if_match.check(tx.find(id, caller.scope()).await?)?;
    tx.delete(&current).await.map(|()| NoContent)
}

async fn delete_many(caller: Caller, tx: Tx, Ids(ids): Ids) -> Result<NoContent> {
    repo::delete_all(&tx, &caller, ids).await.map(|()| NoContent)
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
