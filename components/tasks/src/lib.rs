//! `/api/tasks`: each user's task list.

mod model;

use model::{ByStatus, Due, NewTask, Task, Words};
use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("tasks")
        .resource::<Task>()
        .get("/api/tasks", "List all tasks", list)
        .get("/api/tasks/page", "Page through tasks", page)
        .get("/api/tasks/search", "Search titles and descriptions", search)
        .get("/api/tasks/overdue", "List overdue tasks", overdue)
        .get("/api/tasks/status/{status}", "List the tasks with a status", with_status)
        .post("/api/tasks/bulk", "Create many tasks, or none", create_many)
        .delete("/api/tasks/bulk", "Delete many tasks, or none", delete_many)
        .put("/api/tasks/{id}", "Replace a task", replace)
}

async fn list(caller: Caller, db: Db, tasks: Selection<Task>) -> Result<Listing<Task>> {
    tasks.owned_by(&caller).all(&db, Sql::any()).await
}

async fn page(
    caller: Caller,
    db: Db,
    Query(due): Query<Due>,
    paging: Paging<Task>,
) -> Result<StreamedPage<Task>> {
    let between = Sql::any()
        .and("due_at < ?", due.due_before.map(Moment::start))
        .and("due_at > ?", due.due_after.map(Moment::end));
    paging.owned_by(&caller).stream(&db, between).await
}

async fn search(
    caller: Caller,
    db: Db,
    _: Query<Words>,
    tasks: Selection<Task>,
) -> Result<Listing<Task>> {
    list(caller, db, tasks).await
}

async fn overdue(caller: Caller, db: Db, tasks: Selection<Task>) -> Result<Listing<Task>> {
    tasks.owned_by(&caller).all(&db, sql!("status <> 'DONE' AND due_at < {NOW}")).await
}

async fn with_status(
    caller: Caller,
    db: Db,
    Path(path): Path<ByStatus>,
    tasks: Selection<Task>,
) -> Result<Listing<Task>> {
    list(caller, db, tasks.having("status", Some(path.status))).await
}

async fn create_many(
    _: Caller,
    repo: Repo<Task>,
    tx: Tx,
    Bulk(tasks): Bulk<NewTask>,
) -> Result<CreatedAll<Task>> {
    repo.create_all(&tx, tasks).await.map(CreatedAll)
}

async fn replace(
    _: Caller,
    repo: Repo<Task>,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    Valid(mut task): Valid<NewTask>,
) -> Result<Tagged<Task>> {
    let current = if_match.check(repo.editable(&tx, id).await?)?;
    task.status.get_or_insert(current.status);
    repo.saving(&tx, task, Some(&current)).save().await.map(Tagged)
}

async fn delete_many(caller: Caller, tx: Tx, Ids(ids): Ids) -> Result<NoContent> {
    let deleted: Vec<i64> = tx.all(sql!("DELETE FROM tasks WHERE id IN ({ids}) AND {Task::ONLY} AND {caller.scope()} RETURNING id")).await?;
    let missing: Vec<String> =
        ids.iter().filter(|id| !deleted.contains(id)).map(i64::to_string).collect();
    match missing.as_slice() {
        [] => Ok(NoContent),
        [id] => Err(Error::missing(Task::NAME, format!("Task with id {id} not found"))),
        ids => {
            Err(Error::missing(Task::NAME, format!("Tasks with ids {} not found", ids.join(", "))))
        }
    }
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
