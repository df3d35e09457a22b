//! `/api/posts`: a blog that anyone may read.

mod model;
mod repo;
mod tags;

use model::{Comment, CommentPath, Filter, NewComment, NewPost, Post};
use sprig::Streamed;
use sprig::prelude::*;

sprig::component!(api);

static MIGRATIONS: Migrations = include!("../migrations/series.rs");

fn api() -> Api {
    Api::new("posts")
        .migrations(&MIGRATIONS)
        .get("/api/posts", "Page through posts", page)
        .post("/api/posts", "Write a post", create)
        .get("/api/users/{id}/posts", "Page through a user's posts", by_author)
        .get("/api/posts/tags", "List the tags, most used first", tags)
        .get("/api/posts/{id}", "Read a post", show)
        .put("/api/posts/{id}", "Replace a post", replace)
        .fails(&[Code::Forbidden])
        .patch("/api/posts/{id}", "Change part of a post", patch)
        .fails(&[Code::Forbidden])
        .delete("/api/posts/{id}", "Delete a post and its comments", delete)
        .fails(&[Code::Forbidden])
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
    paging.stream(&db, repo::matching(filter)).await
}

async fn by_author(
    _: Visitor,
    db: Db,
    Id(id): Id,
    Query(filter): Query<Filter>,
    paging: Paging<Post>,
) -> Result<StreamedPage<Post>> {
    let author = db
        .optional::<i64>(sql!("SELECT id FROM users WHERE id = {id} AND id NOT IN deleted_users"));
    let author = author.await?.ok_or_else(|| Error::not_found("User", id))?;
    paging.stream(&db, repo::matching(filter).and("owner_id = ?", Some(author))).await
}

async fn tags(
    _: Visitor,
    db: Db,
    Query(most): Query<tags::Most>,
) -> Result<Streamed<tags::Counts>> {
    Streamed::start(&db, most.into()).await
}

async fn show(_: Visitor, db: Db, Id(id): Id) -> Result<Tagged<Post>> {
    db.get(id).await.map(Tagged)
}

async fn create(caller: Caller, tx: Tx, Valid(post): Valid<NewPost>) -> Result<Created<Post>> {
    repo::insert(&tx, &post, &caller).await.map(Created)
}

async fn replace(
    caller: Caller,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    Valid(post): Valid<NewPost>,
) -> Result<Tagged<Post>> {
    let current = if_match.check(repo::editable(&tx, id, &caller).await?)?;
    repo::update(&tx, &current, &post, &caller).await.map(Tagged)
}

async fn patch(
    caller: Caller,
    tx: Tx,
    Id(id): Id,
    if_match: IfMatch,
    patch: Patch<NewPost>,
) -> Result<Tagged<Post>> {
    let current = if_match.check(repo::editable(&tx, id, &caller).await?)?;
    repo::update(&tx, &current, &patch.apply(&current)?, &caller).await.map(Tagged)
}

async fn delete(caller: Caller, tx: Tx, Id(id): Id, if_match: IfMatch) -> Result<NoContent> {
    let current = if_match.check(repo::editable(&tx, id, &caller).await?)?;
    tx.delete_gradually(&current).await.map(|()| NoContent)
}

async fn comments(
    _: Visitor,
    db: Db,
    Id(id): Id,
    paging: Paging<Comment>,
) -> Result<StreamedPage<Comment>> {
    repo::author_of(&db, id).await?;
    paging.stream(&db, sql!("post_id = {id}")).await
}

async fn comment(
    caller: Caller,
    tx: Tx,
    Id(id): Id,
    Valid(new): Valid<NewComment>,
) -> Result<Created<Comment>> {
    repo::author_of(&tx, id).await?;
    tx.save(sql!("INSERT INTO comments (post_id, owner_id, content) VALUES ({id}, {caller.id}, {new.content})")).await.map(Created)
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
    let moderates = repo::author_of(&tx, path.id.0).await? == caller.id;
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
