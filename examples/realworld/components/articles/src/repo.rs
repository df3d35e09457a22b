use std::time::Duration;

use conduit::{Profile, Refusal};
use sprig::prelude::*;

use crate::model::{Articles, OneArticle, Window};

const WITH_AUTHORS: Fragment = Fragment("app_articles JOIN app_users ON app_users.id = author_id");
/// Every front page asks for them, and counting them reads a whole table.
pub static TAGS: Cache<Vec<String>> = Cache::new("tags", Duration::from_secs(600));

fn summary(viewer: Option<Caller>) -> Sql {
    let favorites = sql!("FROM app_favorites WHERE article_id = app_articles.id");
    sql!(
        "slug, title, description,
        (SELECT json_group_array(tag) FROM (SELECT tag FROM app_tags WHERE article_id = app_articles.id ORDER BY position)),
        created_at, updated_at, EXISTS (SELECT 1 {favorites} AND user_id = {viewer.map(|viewer| viewer.id)}),
        (SELECT count(*) {favorites}), {Profile::seen_by(viewer)}"
    )
}

pub async fn load(db: &Db, viewer: Option<Caller>, slug: &str) -> Result<Json<OneArticle>> {
    let found =
        db.optional(sql!("SELECT {summary(viewer)}, body FROM {WITH_AUTHORS} WHERE slug = {slug}"));
    found.await?.map(Json).ok_or_else(|| conduit::not_found("article"))
}

pub async fn newest(
    db: &Db,
    viewer: Option<Caller>,
    condition: Sql,
    Window { limit, offset }: Window,
) -> Result<Json<Articles>> {
    let (limit, offset) = (limit.unwrap_or(20).min(1000), offset.unwrap_or(0));
    let page = sql!(
        "SELECT {summary(viewer)} FROM {WITH_AUTHORS} WHERE {condition} ORDER BY app_articles.id DESC LIMIT {limit} OFFSET {offset}"
    );
    let articles_count =
        db.one(sql!("SELECT count(*) FROM app_articles WHERE {condition}")).await?;
    Ok(Json(Articles { articles: db.all(page).await?, articles_count }))
}

/// The id of an article that `caller` wrote.
pub async fn own(db: &Db, caller: Caller, slug: &str) -> Result<i64> {
    let (id, author) = conduit::article(db, slug).await?;
    if author == caller.id {
        Ok(id)
    } else {
        Err(Refusal::NotTheAuthor { subject: "article" }.into())
    }
}

pub async fn popular_tags(db: &Db) -> Result<Vec<String>> {
    let count = sql!(
        "SELECT tag FROM app_tags GROUP BY tag ORDER BY count(*) DESC, max(article_id) DESC LIMIT 1000"
    );
    TAGS.get_or(db, "", db.all(count)).await
}
