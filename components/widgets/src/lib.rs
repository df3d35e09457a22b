//! `/widgets` and `/widget/{id}`, which keep their published contract where it differs from Sprig's rules.

mod replies;

use replies::{Deleted, Located};
use sprig::prelude::*;

sprig::component!(api);

static MIGRATIONS: Migrations = include!("../migrations/series.rs");

fn api() -> Api {
    Api::new("widgets")
        .migrations(&MIGRATIONS)
        .get("/widgets", "List widgets", list)
        .post("/widgets", "Create a widget", create)
        .get("/widget/{id}", "Read a widget", show)
        .put("/widget/{id}", "Replace a widget; If-Match is required", replace)
        .fails(&[Code::Conflict, Code::PreconditionRequired])
        .delete("/widget/{id}", "Delete a widget", delete)
}

#[derive(Serialize, Schema, Record)]
#[record(table = "widgets")]
struct Widget {
    id: i64,
    name: String,
    version: i64,
}

#[derive(Input)]
struct NewWidget {
    #[check(trim(), not_blank("Name is required"), size(1..=100, "Name must be between 1 and 100 characters"))]
    #[example("Sprocket")]
    name: String,
}

#[derive(Input)]
struct Filter {
    /// Part of the name.
    name: Option<Search>,
}

async fn list(_: Caller, db: Db, Query(filter): Query<Filter>) -> Result<Listing<Widget>> {
    Listing::of(&db, Sql::any().and("instr(name_key, ?)", filter.name)).await
}

async fn create(
    _: Caller,
    tx: Tx,
    Valid(NewWidget { name }): Valid<NewWidget>,
) -> Result<Located<201>> {
    tx.save(sql!("INSERT INTO widgets (name, name_key) VALUES ({name}, {fold(&name)})"))
        .await
        .map(Located)
}

async fn show(_: Caller, db: Db, Id(id): Id) -> Result<Located<200>> {
    db.get(id).await.map(Located)
}

async fn replace(
    _: Caller,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    Valid(NewWidget { name }): Valid<NewWidget>,
) -> Result<Located<200>> {
    let current: Widget = tx.get(id).await?;
    let update = sql!(
        "UPDATE widgets SET name = {name}, name_key = {fold(&name)}, version = version + 1 WHERE id = {id}"
    );
    match if_match.matches(&current) {
        Some(true) => {
            if_match.check(current)?;
            tx.save(update).await.map(Located)
        }
        Some(false) => Err(Error::new(
            Code::Conflict,
            format!("Widget with id {id} is at version {}", current.version),
        )),
        None => {
            Err(Error::new(Code::PreconditionRequired, "Send the widget's version in If-Match"))
        }
    }
}

async fn delete(_: Caller, tx: Tx, Id(id): Id, if_match: IfMatch) -> Result<Deleted> {
    let current: Widget = if_match.check(tx.get(id).await?)?;
    tx.delete(&current).await.map(|()| Deleted)
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
