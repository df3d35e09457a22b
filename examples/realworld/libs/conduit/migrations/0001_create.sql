-- `stamp` is in each of a user's tokens, and changes with their password.
CREATE TABLE app_users (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    username TEXT NOT NULL,
    username_key TEXT NOT NULL UNIQUE,
    email TEXT NOT NULL,
    email_key TEXT NOT NULL UNIQUE,
    bio TEXT,
    image TEXT,
    password_hash TEXT NOT NULL,
    stamp TEXT NOT NULL DEFAULT (hex(randomblob(16)))
) STRICT;

CREATE TABLE app_follows (
    follower_id INTEGER NOT NULL REFERENCES app_users,
    author_id INTEGER NOT NULL REFERENCES app_users,
    PRIMARY KEY (follower_id, author_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE app_articles (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    author_id INTEGER NOT NULL REFERENCES app_users ON DELETE CASCADE,
    slug TEXT NOT NULL UNIQUE,
    title TEXT NOT NULL,
    description TEXT NOT NULL,
    version INTEGER NOT NULL DEFAULT 1,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    body TEXT NOT NULL
) STRICT;

CREATE INDEX app_articles_by_author ON app_articles (author_id);

CREATE TABLE app_tags (
    article_id INTEGER NOT NULL REFERENCES app_articles ON DELETE CASCADE,
    position INTEGER NOT NULL,
    tag TEXT NOT NULL,
    PRIMARY KEY (article_id, position),
    UNIQUE (tag, article_id) ON CONFLICT IGNORE
) STRICT, WITHOUT ROWID;

CREATE TABLE app_favorites (
    article_id INTEGER NOT NULL REFERENCES app_articles ON DELETE CASCADE,
    user_id INTEGER NOT NULL REFERENCES app_users,
    PRIMARY KEY (article_id, user_id)
) STRICT, WITHOUT ROWID;

CREATE INDEX app_favorites_by_user ON app_favorites (user_id);

CREATE TABLE app_comments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    article_id INTEGER NOT NULL REFERENCES app_articles ON DELETE CASCADE,
    author_id INTEGER NOT NULL REFERENCES app_users,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    body TEXT NOT NULL
) STRICT;

CREATE INDEX app_comments_by_article ON app_comments (article_id);
