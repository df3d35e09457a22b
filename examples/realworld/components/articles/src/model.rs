use conduit::{BLANK, Profile};
use sprig::prelude::*;

/// An article without its body.
#[derive(Serialize, Schema, Row)]
pub struct Summary {
    slug: String,
    title: String,
    description: String,
    tag_list: Json<Vec<String>>,
    created_at: Timestamp,
    updated_at: Timestamp,
    favorited: bool,
    favorites_count: i64,
    author: Profile,
}

#[derive(Serialize, Schema, Row)]
pub struct Article {
    #[serde(flatten)]
    summary: Summary,
    body: String,
}

#[derive(Serialize, Schema, Row)]
pub struct OneArticle {
    article: Article,
}

#[derive(Serialize, Schema)]
pub struct Articles {
    pub articles: Vec<Summary>,
    pub articles_count: i64,
}

#[derive(Serialize, Schema)]
pub struct Tags {
    pub tags: Vec<String>,
}

#[derive(Input)]
#[check(with = |new| check_tags(new.article.tag_list.as_ref()))]
pub struct Submission {
    pub article: NewArticle,
}

#[derive(Input)]
pub struct NewArticle {
    #[check(not_blank(BLANK), size(..=300))]
    pub title: String,
    #[check(not_blank(BLANK), size(..=2000))]
    pub description: String,
    #[check(not_blank(BLANK))]
    pub body: String,
    #[check(size(..=30))]
    pub tag_list: Option<Vec<String>>,
}

#[derive(Input)]
#[check(with = |revision| check_tags(revision.article.tag_list.sent()))]
pub struct Revision {
    pub article: UpdateArticle,
}

#[derive(Input)]
pub struct UpdateArticle {
    #[check(not_blank(BLANK), size(..=300))]
    pub title: Change<String>,
    #[check(not_blank(BLANK), size(..=2000))]
    pub description: Change<String>,
    #[check(not_blank(BLANK))]
    pub body: Change<String>,
    #[check(size(..=30))]
    pub tag_list: Change<Vec<String>>,
}

fn check_tags(tags: Option<&Vec<String>>) -> Result<()> {
    let is_too_long = tags.into_iter().flatten().any(|tag| tag.chars().count() > 100);
    if is_too_long {
        Err(Error::violation("article.tagList", "Size", "has a tag of over 100 characters"))
    } else {
        Ok(())
    }
}

#[derive(Input)]
pub struct Filter {
    pub tag: Option<String>,
    pub author: Option<String>,
    /// The name of a user who has favorited it.
    pub favorited: Option<String>,
}

#[derive(Input)]
pub struct Window {
    /// 20 by default. No more than 1000 are given.
    #[check(min(1))]
    pub limit: Option<i64>,
    #[check(min(0))]
    pub offset: Option<i64>,
}
