-- The long columns come last, so that reading the others does not walk their overflow pages.
CREATE TABLE posts (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
  title TEXT NOT NULL,
  title_key TEXT NOT NULL,
  comment_count INTEGER NOT NULL DEFAULT 0,
  version INTEGER NOT NULL DEFAULT 1,
  created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
  updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
  created_by INTEGER NOT NULL,
  last_modified_by INTEGER NOT NULL,
  content TEXT NOT NULL,
  content_key TEXT NOT NULL
) STRICT;

CREATE INDEX posts_by_owner ON posts (owner_id);

CREATE TABLE post_tags (
  post_id INTEGER NOT NULL REFERENCES posts ON DELETE CASCADE,
  position INTEGER NOT NULL,
  tag TEXT NOT NULL,
  tag_key TEXT NOT NULL,
  PRIMARY KEY (post_id, position),
  UNIQUE (tag_key, post_id) ON CONFLICT IGNORE
) STRICT, WITHOUT ROWID;

CREATE TABLE comments (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  post_id INTEGER NOT NULL REFERENCES posts ON DELETE CASCADE,
  owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
  content TEXT NOT NULL,
  version INTEGER NOT NULL DEFAULT 1,
  created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER))
) STRICT;

CREATE INDEX comments_by_post ON comments (post_id);
CREATE INDEX comments_by_owner ON comments (owner_id);

-- A post shows its comment count and its author's name, so a change in either is a new version of it.
CREATE TRIGGER comment_added AFTER INSERT ON comments BEGIN
  UPDATE posts SET comment_count = comment_count + 1, version = version + 1 WHERE id = new.post_id;
END;

CREATE TRIGGER comment_removed AFTER DELETE ON comments BEGIN
  UPDATE posts SET comment_count = comment_count - 1, version = version + 1 WHERE id = old.post_id;
END;

CREATE TRIGGER author_renamed AFTER UPDATE OF name ON users WHEN new.name <> old.name BEGIN
  UPDATE posts SET version = version + 1 WHERE owner_id = new.id;
  UPDATE comments SET version = version + 1 WHERE owner_id = new.id;
END;
