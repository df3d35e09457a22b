//! What the components share: the tables, the credentials, the error body and a few queries.

mod errors;
pub mod token;

use sprig::prelude::*;

pub use errors::{BLANK, Refusal};

pub static MIGRATIONS: Migrations = include!("../migrations/series.rs");

/// What each component's operations are added to.
pub fn api(name: &'static str) -> Api {
    Api::new(name).migrations(&MIGRATIONS).credentials::<token::Token>().on_error(errors::render)
}

#[derive(Serialize, Schema, Row)]
pub struct Profile {
    username: String,
    bio: Option<String>,
    image: Option<String>,
    following: bool,
}

impl Profile {
    /// Its columns, in a query that has `app_users`.
    pub fn seen_by(viewer: Option<Caller>) -> Sql {
        let viewer = viewer.map(|viewer| viewer.id);
        sql!(
            "username, bio, image, EXISTS (SELECT 1 FROM app_follows WHERE follower_id = {viewer} AND app_follows.author_id = app_users.id)"
        )
    }
}

#[derive(Input)]
pub struct Slug {
    pub slug: String,
}

/// The ids of an article and of its author.
pub async fn article(db: &Db, slug: &str) -> Result<(i64, i64)> {
    let found = db.optional(sql!("SELECT id, author_id FROM app_articles WHERE slug = {slug}"));
    found.await?.ok_or_else(|| not_found("article"))
}

/// A query for the id of the user with this name.
pub fn user_named(username: &str) -> Sql {
    sql!("SELECT id FROM app_users WHERE username_key = {UniqueKey::name(username)}")
}

pub fn not_found(subject: &'static str) -> Error {
    Error::missing(subject, "not found".into())
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api("conduit"));
}
