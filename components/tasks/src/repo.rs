use sprig::prelude::*;

use crate::model::{Filter, NewTask, Task};
use crate::search;

const FIELDS: Fragment =
    Fragment("title, title_key, description, description_key, status, due_date, due_at");

fn values(NewTask { title, description, status, due_date }: &NewTask) -> Sql {
    let description_key = fold(description.as_deref().unwrap_or_default());
    sql!(
        "{title}, {fold(title)}, {description}, {description_key}, {status.unwrap_or_default()},
         {due_date.map(Moment::text)}, {due_date.map(Moment::end)}"
    )
}

pub async fn insert(tx: &Tx, owner: &Caller, task: &NewTask) -> Result<Task> {
    tx.insert_alone(sql!("owner_id, {FIELDS}"), sql!("{owner.id}, {values(task)}")).await
}

pub async fn insert_all(tx: &Tx, owner: &Caller, tasks: &[NewTask]) -> Result<Vec<Task>> {
    let rows: Vec<Sql> = tasks.iter().map(|task| sql!("({owner.id}, {values(task)})")).collect();
    let ids: Vec<i64> =
        tx.all(sql!("INSERT INTO tasks (owner_id, {FIELDS}) VALUES {rows} RETURNING id")).await?;
    // RETURNING promises no order.
    tx.all(sql!("SELECT {Task::COLUMNS} FROM tasks WHERE id >= {ids.iter().min()} ORDER BY id"))
        .await
}

pub async fn update(tx: &Tx, current: &Task, task: &NewTask) -> Result<Task> {
    tx.update(current, sql!("({FIELDS}) = ({values(task)})")).await
}

pub async fn delete_all(tx: &Tx, caller: &Caller, ids: Vec<i64>) -> Result<()> {
    let deleted: Vec<i64> = tx
        .all(sql!("DELETE FROM tasks WHERE id IN ({ids}) AND {Task::ONLY} AND {caller.scope()} RETURNING id"))
        .await?;
    let missing: Vec<String> =
        ids.iter().filter(|id| !deleted.contains(id)).map(i64::to_string).collect();
    match missing.as_slice() {
        [] => Ok(()),
        [id] => Err(Error::missing(Task::NAME, format!("Task with id {id} not found"))),
        ids => {
            Err(Error::missing(Task::NAME, format!("Tasks with ids {} not found", ids.join(", "))))
        }
    }
}

pub fn overdue(caller: &Caller) -> Sql {
    sql!("{caller.scope()} AND status <> 'DONE' AND due_at < {NOW}")
}

pub async fn page(
    db: &Db,
    caller: &Caller,
    filter: Filter,
    paging: Paging<Task>,
) -> Result<StreamedPage<Task>> {
    let counted = caller.scope().and("status = ?", filter.status);
    let words = match filter {
        Filter { q: None, due_before: None, due_after: None, .. } => {
            let count = sql!(
                "SELECT coalesce(sum(total), 0) FROM task_counts WHERE {Task::ONLY} AND {counted}"
            );
            return paging.stream_counted(db, counted, count).await;
        }
        Filter { q: Some(words), .. } => Some(search::condition(db, words).await?),
        _ => None,
    };
    let condition = counted
        .and("?", words)
        .and("due_at < ?", filter.due_before.map(Moment::start))
        .and("due_at > ?", filter.due_after.map(Moment::end));
    paging.stream(db, condition).await
}
