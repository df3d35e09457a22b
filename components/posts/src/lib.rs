//! `/api/posts`: a blog that anyone may read.

mod model;
mod tags;

use model::{Comment, CommentPath, Filter, NewComment, Post};
use sprig::Streamed;
use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("posts")
        .resource::<Post>()
        .get("/api/posts", "Page through posts", page)
        .get("/api/users/{id}/posts", "Page through a user's posts", by_author)
        .get("/api/posts/tags", "List the tags, most used first", tags)
        .get("/api/posts/{id}/comments", "Page through a post's comments", comments)
        .post("/api/posts/{id}/comments", "Comment on a post", comment)
        .get("/api/posts/{id}/comments/{commentId}", "Read a comment", show_comment)
        .delete(
            "/api/posts/{id}/comments/{commentId}",
            "Delete a comment, as its author or the post's",
            delete_comment,
        )
        .fails(&[Code::Forbidden])
}

async fn page(
    _: Visitor,
    db: Db,
    Query(filter): Query<Filter>,
    paging: Paging<Post>,
) -> Result<StreamedPage<Post>> {
    let condition = Sql::any()
        .and("id IN (?)", filter.tag.as_deref().map(tags::posts_with))
        .and("created_at > ?", filter.created_after.map(Moment::end))
        .and("created_at < ?", filter.created_before.map(Moment::start));
    paging.having("owner_id", filter.author_id).stream(&db, condition).await
}

async fn by_author(
    visitor: Visitor,
    db: Db,
    Id(id): Id,
    filter: Query<Filter>,
    paging: Paging<Post>,
) -> Result<StreamedPage<Post>> {
    let author = db
        .optional::<i64>(sql!("SELECT id FROM users WHERE id = {id} AND id NOT IN deleted_users"));
    let author = author.await?.ok_or_else(|| Error::not_found("User", id))?;
    page(visitor, db, filter, paging.having("owner_id", Some(author))).await
}

async fn tags(
    _: Visitor,
    db: Db,
    Query(most): Query<tags::Most>,
) -> Result<Streamed<tags::Counts>> {
    Streamed::start(&db, most.into()).await
}

async fn author_of(db: &Db, id: i64) -> Result<i64> {
    db.optional(sql!("SELECT owner_id FROM posts WHERE id = {id} AND {Post::ONLY}"))
        .await?
        .ok_or_else(|| Error::not_found(Post::NAME, id))
}

async fn comments(
    _: Visitor,
    db: Db,
    Id(id): Id,
    paging: Paging<Comment>,
) -> Result<StreamedPage<Comment>> {
    author_of(&db, id).await?;
    paging.within(id).stream(&db, Sql::any()).await
}

async fn comment(
    _: Caller,
    repo: Repo<Comment>,
    tx: Tx,
    Id(id): Id,
    Valid(new): Valid<NewComment>,
) -> Result<Created<Comment>> {
    author_of(&tx, id).await?;
    let mut saving = repo.saving(&tx, new, None);
    saving.set("post_id", id);
    saving.save().await.map(Created)
}

async fn show_comment(
    _: Visitor,
    db: Db,
    Path(path): Path<CommentPath>,
) -> Result<Tagged<Comment>> {
    let of_the_post =
        sql!("post_id = (SELECT id FROM posts WHERE id = {path.id} AND {Post::ONLY})");
    db.find(path.comment_id.0, of_the_post).await.map(Tagged)
}

async fn delete_comment(
    caller: Caller,
    tx: Tx,
    Path(path): Path<CommentPath>,
    if_match: IfMatch,
) -> Result<NoContent> {
    let moderates = author_of(&tx, path.id.0).await? == caller.id;
    let comment: Comment = tx.find(path.comment_id.0, sql!("post_id = {path.id}")).await?;
    if !moderates {
        caller.must_be(comment.author.id, "Only its author or the post's may delete a comment")?;
    }
    tx.delete(&if_match.check(comment)?).await.map(|()| NoContent)
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
