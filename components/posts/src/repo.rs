use sprig::prelude::*;

use crate::model::{Filter, NewPost, Post, Tag};
use crate::tags;

const FIELDS: Fragment = Fragment("title, title_key, content, content_key, last_modified_by");

fn values(NewPost { title, content, .. }: &NewPost, by: &Caller) -> Sql {
    sql!("{title}, {fold(title)}, {content}, {fold(content)}, {by.id}")
}

pub async fn insert(tx: &Tx, post: &NewPost, by: &Caller) -> Result<Post> {
    let insert = sql!(
        "INSERT INTO posts (owner_id, created_by, {FIELDS}) VALUES ({by.id}, {by.id}, {values(post, by)}) RETURNING id"
    );
    let id = tx.one(insert).await?;
    add_tags(tx, id, post).await?;
    tx.get(id).await
}

pub async fn update(tx: &Tx, current: &Post, post: &NewPost, by: &Caller) -> Result<Post> {
    tx.run(sql!("DELETE FROM post_tags WHERE post_id = {current.id}")).await?;
    add_tags(tx, current.id, post).await?;
    tx.update(current, sql!("({FIELDS}) = ({values(post, by)})")).await
}

async fn add_tags(tx: &Tx, id: i64, post: &NewPost) -> Result<()> {
    let row = |(position, Tag(tag)): (i64, &Tag)| {
        sql!("({id}, {position}, {tag}, {UniqueKey::name(tag)}, {fold(tag)})")
    };
    let rows: Vec<Sql> = (0..).zip(post.tags.iter().flatten()).map(row).collect();
    if rows.is_empty() { Ok(()) } else { tx.run(sql!("INSERT INTO post_tags VALUES {rows}")).await }
}

/// A post is public, so another's gives 403 and not 404.
pub async fn editable(db: &Db, id: i64, caller: &Caller) -> Result<Post> {
    let post: Post = db.get(id).await?;
    caller.must_be(post.author.id, "Only its author may change a post").map(|()| post)
}

pub async fn author_of(db: &Db, id: i64) -> Result<i64> {
    db.optional(sql!("SELECT owner_id FROM posts WHERE id = {id} AND {Post::ONLY}"))
        .await?
        .ok_or_else(|| Error::not_found(Post::NAME, id))
}

pub fn matching(filter: Filter) -> Sql {
    Sql::any()
        .and("owner_id = ?", filter.author_id)
        .and("id IN (?)", filter.tag.as_deref().map(tags::posts_with))
        .and("instr(title_key, ?) OR instr(content_key, ?)", filter.q)
        .and("created_at > ?", filter.created_after.map(Moment::end))
        .and("created_at < ?", filter.created_before.map(Moment::start))
}
