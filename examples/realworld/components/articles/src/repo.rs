use std::time::Duration;

use conduit::{Profile, Refusal};
use sprig::prelude::*;

use crate::model::{Articles, OneArticle, Window};

const WITH_AUTHORS: Fragment = Fragment("app_articles JOIN app_users ON app_users.id = author_id");
/// Every front page asks for them, and counting them reads a whole table.
static TAGS: Cache<Vec<String>> = Cache::new("tags", Duration::from_secs(600));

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

/// The title's words with dashes between, and some random digits if another article has those.
pub async fn free_slug(tx: &Tx, title: &str) -> Result<String> {
    let folded = fold(title).replace('\'', "");
    let slug = folded
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-");
    let is_taken = tx.one(sql!("SELECT {slug} IN ('', 'feed') OR EXISTS (SELECT 1 FROM app_articles WHERE slug = {slug})")).await?;
    Ok(if is_taken {
        format!("{slug}-{}", sprig::platform::random_hex::<6>()?).trim_start_matches('-').into()
    } else {
        slug
    })
}

pub async fn set_tags(tx: &Tx, id: i64, tags: &[String]) -> Result<()> {
    tx.run(sql!("DELETE FROM app_tags WHERE article_id = {id}")).await?;
    tx.run(sql!("INSERT INTO app_tags SELECT {id}, key, trim(value) FROM json_each({Json(tags)}) WHERE trim(value) <> ''")).await?;
    TAGS.clear(tx).await
}

pub async fn popular_tags(db: &Db) -> Result<Vec<String>> {
    let count = sql!(
        "SELECT tag FROM app_tags GROUP BY tag ORDER BY count(*) DESC, max(article_id) DESC LIMIT 1000"
    );
    TAGS.get_or(db, "", db.all(count)).await
}
