use sprig::prelude::*;
use sprig::{Columns, Row};
use sprig::{Definitions, Reader, Value, json};

#[derive(Serialize, Schema, Record)]
#[record(table = "posts", order = "createdAt,desc", bytes = "octet_length(content) + 5000")]
#[record(
    only = "owner_id NOT IN deleted_users AND id NOT IN (SELECT row_id FROM deletions WHERE table_name = 'posts')"
)]
pub struct Post {
    pub id: i64,
    #[record(sort = "title_key")]
    title: String,
    content: String,
    #[record(
        sql = "(SELECT json_group_array(tag) FROM (SELECT tag FROM post_tags WHERE post_id = posts.id ORDER BY position))"
    )]
    tags: Tags,
    #[record(sql = "owner_id, (SELECT name FROM users WHERE id = owner_id)")]
    pub author: Author,
    #[record(
        sql = "comment_count - iif(EXISTS (SELECT 1 FROM deleted_users), \
                 (SELECT count(*) FROM comments WHERE post_id = posts.id AND comments.owner_id IN deleted_users), 0)",
        sort = "comment_count"
    )]
    comment_count: i64,
    #[record(sort = "id")]
    created_at: Timestamp,
    #[record(sort)]
    updated_at: Timestamp,
    created_by: i64,
    last_modified_by: i64,
    #[serde(skip)]
    #[record(sql = "version + (SELECT renames FROM users WHERE id = owner_id)")]
    version: i64,
}

#[derive(Serialize, Schema, Record)]
#[record(table = "comments", only = "owner_id NOT IN deleted_users", bytes = 8500)]
pub struct Comment {
    id: i64,
    post_id: i64,
    content: String,
    #[record(sql = "owner_id, (SELECT name FROM users WHERE id = owner_id)")]
    pub author: Author,
    #[record(sort = "id")]
    created_at: Timestamp,
    #[serde(skip)]
    #[record(sql = "version + (SELECT renames FROM users WHERE id = owner_id)")]
    version: i64,
}

#[derive(Serialize, Schema)]
pub struct Author {
    pub id: i64,
    name: String,
}

impl Row for Author {
    fn read(row: &mut Columns) -> Result<Self> {
        Row::read(row).map(|(id, name)| Self { id, name })
    }
}

#[derive(Serialize)]
struct Tags(Vec<String>);

impl Row for Tags {
    fn read(row: &mut Columns) -> Result<Self> {
        row.json().map(Self)
    }
}

impl Schema for Tags {
    fn schema(definitions: &mut Definitions) -> Value {
        Vec::<String>::schema(definitions)
    }
}

#[derive(Input)]
pub struct NewPost {
    #[check(trim(), not_blank("Title is required"), size(1..=200, "Title must be 1-200 characters"))]
    #[example("Repotting a fern")]
    pub title: String,
    #[check(not_blank("Content is required"), size(1..=100_000, "Content must be 1-100000 characters"))]
    #[example("Wait for spring.")]
    pub content: String,
    /// Tags that differ only in case are one tag; accents make another.
    #[check(size(0..=20, "A post can have at most 20 tags"))]
    #[example(["ferns"])]
    pub tags: Option<Vec<Tag>>,
}

pub struct Tag(pub String);

impl Input for Tag {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let tag = sprig::rules::trimmed(&<String as Input>::read(value, reader)?).to_owned();
        if (1..=50).contains(&tag.chars().count()) {
            Some(Self(tag))
        } else {
            reader.reject("Size", "A tag must be 1-50 characters")
        }
    }
}

impl Schema for Tag {
    fn schema(_: &mut Definitions) -> Value {
        json!({ "type": "string", "minLength": 1, "maxLength": 50, "pattern": r"\S" })
    }
}

#[derive(Input)]
pub struct NewComment {
    #[check(not_blank("Content is required"), size(1..=2000, "Content must be 1-2000 characters"))]
    #[example("It worked.")]
    pub content: String,
}

#[derive(Input)]
pub struct CommentPath {
    pub id: Id,
    pub comment_id: Id,
}

#[derive(Input)]
pub struct Filter {
    pub author_id: Option<i64>,
    /// Without accents it also finds tags that have them, unless it is itself a tag.
    pub tag: Option<String>,
    /// Part of the title or the content.
    pub q: Option<Search>,
    pub created_after: Option<Moment>,
    pub created_before: Option<Moment>,
}
