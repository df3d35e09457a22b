//! Comments. Their body is checked by the `validator` crate, to show that it can be.

use conduit::{BLANK, Profile, Refusal, Slug};
use sprig::prelude::*;
use sprig::{Chunks, Description, Reply, Status, Streamed, Validated};
use validator::{Validate, ValidationError};

sprig::component!(api);

fn api() -> Api {
    conduit::api("comments")
        .get("/api/articles/{slug}/comments", "List an article's comments, oldest first", list)
        .post("/api/articles/{slug}/comments", "Comment on an article", create)
        .delete("/api/articles/{slug}/comments/{id}", "Delete a comment", delete)
        .fails(&[Refusal::NOT_THE_AUTHOR])
}

#[derive(Deserialize, Validate, Schema)]
struct Remark {
    #[validate(nested)]
    comment: NewComment,
}

#[derive(Deserialize, Validate, Schema)]
struct NewComment {
    #[validate(custom(function = not_blank), length(max = 10_000))]
    body: String,
}

fn not_blank(text: &str) -> Result<(), ValidationError> {
    if text.trim().is_empty() {
        Err(ValidationError::new("blank").with_message(BLANK.into()))
    } else {
        Ok(())
    }
}

#[derive(Serialize, Schema, Row)]
struct Comment {
    id: i64,
    created_at: Timestamp,
    updated_at: Timestamp,
    body: String,
    author: Profile,
}

#[derive(Serialize, Schema, Row)]
struct OneComment {
    comment: Comment,
}

fn select(viewer: Option<Caller>, condition: Sql) -> Sql {
    sql!(
        "SELECT app_comments.id, created_at, created_at, body, {Profile::seen_by(viewer)}
        FROM app_comments JOIN app_users ON app_users.id = author_id WHERE {condition} ORDER BY app_comments.id LIMIT {CHUNK}"
    )
}

/// The specification has no pages of comments, so they are streamed, this many at a time.
const CHUNK: usize = 100;

struct Thread {
    article: i64,
    viewer: Option<Caller>,
    last: i64,
}

impl Chunks for Thread {
    type Item = Comment;
    const OPENING: &'static str = r#"{"comments":["#;

    async fn next(&mut self, db: &Db) -> Result<(Vec<Comment>, bool)> {
        let comments: Vec<Comment> = db
            .all(select(
                self.viewer,
                sql!("article_id = {self.article} AND app_comments.id > {self.last}"),
            ))
            .await?;
        self.last = comments.last().map_or(self.last, |comment| comment.id);
        let is_full = comments.len() == CHUNK;
        Ok((comments, is_full))
    }

    fn closing(&self, _: i64) -> Result<Vec<u8>> {
        Ok(b"]}".into())
    }
}

struct Comments(Streamed<Thread>);

impl Reply for Comments {
    fn reply(self, context: &Context) -> Result<Response> {
        self.0.reply(context)
    }

    fn describe(description: &mut Description) {
        let comments = description.schema::<Vec<Comment>>();
        let schema = sprig::json!({ "type": "object", "properties": { "comments": comments }, "required": ["comments"] });
        description.answer(200, sprig::media::JSON, schema);
    }
}

async fn list(
    Visitor(viewer): Visitor,
    db: Db,
    Path(Slug { slug }): Path<Slug>,
) -> Result<Comments> {
    let (article, _) = conduit::article(&db, &slug).await?;
    Streamed::start(&db, Thread { article, viewer, last: 0 }).await.map(Comments)
}

async fn create(
    caller: Caller,
    tx: Tx,
    Path(Slug { slug }): Path<Slug>,
    Validated(new): Validated<Remark>,
) -> Result<Status<201, Json<OneComment>>> {
    let (article, _) = conduit::article(&tx, &slug).await?;
    let insert = sql!(
        "INSERT INTO app_comments (article_id, author_id, body) VALUES ({article}, {caller.id}, {new.comment.body}) RETURNING id"
    );
    let id: i64 = tx.one(insert).await?;
    tx.one(select(Some(caller), sql!("app_comments.id = {id}"))).await.map(Json).map(Status)
}

#[derive(Input)]
struct CommentPath {
    slug: String,
    id: i64,
}

async fn delete(
    caller: Caller,
    tx: Tx,
    Path(CommentPath { slug, id }): Path<CommentPath>,
) -> Result<NoContent> {
    let (article, _) = conduit::article(&tx, &slug).await?;
    // An error rolls the deletion back.
    match tx.optional::<i64>(sql!("DELETE FROM app_comments WHERE id = {id} AND article_id = {article} RETURNING author_id")).await? {
        Some(author) if author == caller.id => Ok(NoContent),
        Some(_) => Err(Refusal::NotTheAuthor { subject: "comment" }.into()),
        None => Err(conduit::not_found("comment")),
    }
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
