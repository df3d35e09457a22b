-- A post's or comment's ETag adds its author's `renames`, so that a new name rewrites none of them.
ALTER TABLE users ADD COLUMN renames INTEGER NOT NULL DEFAULT 0;

DROP TRIGGER author_renamed;

CREATE TRIGGER author_renamed AFTER UPDATE OF name ON users WHEN new.name <> old.name BEGIN
  UPDATE users SET renames = renames + 1 WHERE id = new.id;
END;

-- `tag_key` keeps accents from here on, and `search_key` is the tag without them.
ALTER TABLE post_tags ADD COLUMN search_key TEXT NOT NULL DEFAULT '';
UPDATE post_tags SET search_key = tag_key;
CREATE INDEX post_tags_by_search_key ON post_tags (search_key);

-- SQL cannot make the new keys, so they are left to the upkeep.
INSERT INTO stale_keys (table_name, id_column, source, target, rule)
SELECT * FROM (
    VALUES ('post_tags', 'post_id', 'tag', 'tag_key', 'NAME'), ('post_tags', 'post_id', 'tag', 'search_key', 'FOLD')
) WHERE EXISTS (SELECT 1 FROM post_tags);
