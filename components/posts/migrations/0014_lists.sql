-- A row enters the totals and the search through comments_list with a sign of 1, and leaves with -1.
CREATE VIEW comments_list (sign, id, post_id) AS SELECT 0, 0, 0;

CREATE TRIGGER comments_list_entered INSTEAD OF INSERT ON comments_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'comments'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('comments', '')) AS f, (SELECT new.post_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
END;

CREATE TRIGGER comments_list_added AFTER INSERT ON comments BEGIN INSERT INTO comments_list VALUES (1, new.id, new.post_id); END;

CREATE TRIGGER comments_list_changed AFTER UPDATE OF post_id ON comments
WHEN (new.post_id) IS NOT (old.post_id) BEGIN INSERT INTO comments_list VALUES (-1, old.id, old.post_id), (1, new.id, new.post_id); END;

CREATE TRIGGER comments_list_removed AFTER DELETE ON comments BEGIN INSERT INTO comments_list VALUES (-1, old.id, old.post_id); END;

CREATE TRIGGER comments_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'comments' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id FROM comments WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE name = new.name;
    INSERT INTO comments_list SELECT 1, id, post_id FROM comments WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'comments');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM comments WHERE id > done_to);
END;

-- The upkeep enters the rows that are there, a few at a time.
REPLACE INTO chores (name, done_to) SELECT 'comments', id - 1 FROM comments ORDER BY id LIMIT 1;
CREATE INDEX IF NOT EXISTS posts_by_title_key ON posts (title_key);
CREATE INDEX IF NOT EXISTS posts_by_comment_count ON posts (comment_count);
CREATE INDEX IF NOT EXISTS posts_by_updated_at ON posts (updated_at);

-- A row enters the totals and the search through posts_list with a sign of 1, and leaves with -1.
CREATE VIRTUAL TABLE posts_search USING fts5 (
    title_key, content_key, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW posts_list (sign, id, owner_id, title_key, content_key) AS SELECT 0, 0, 0, 0, 0;

CREATE TRIGGER posts_list_entered INSTEAD OF INSERT ON posts_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'posts'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('posts', ''), ('posts.owner_id', new.owner_id)) AS f, (SELECT '' AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
    DELETE FROM posts_search WHERE rowid = new.id AND new.sign < 0;
    INSERT INTO posts_search (rowid, title_key, content_key) SELECT new.id, new.title_key, new.content_key WHERE new.sign > 0;
END;

CREATE TRIGGER posts_list_added AFTER INSERT ON posts BEGIN INSERT INTO posts_list VALUES (1, new.id, new.owner_id, new.title_key, new.content_key); END;

CREATE TRIGGER posts_list_changed AFTER UPDATE OF owner_id, title_key, content_key ON posts
WHEN (new.owner_id, new.title_key, new.content_key) IS NOT (old.owner_id, old.title_key, old.content_key) BEGIN INSERT INTO posts_list VALUES (-1, old.id, old.owner_id, old.title_key, old.content_key), (1, new.id, new.owner_id, new.title_key, new.content_key); END;

CREATE TRIGGER posts_list_removed AFTER DELETE ON posts BEGIN INSERT INTO posts_list VALUES (-1, old.id, old.owner_id, old.title_key, old.content_key); END;

CREATE TRIGGER posts_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'posts' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
        SELECT id, octet_length(title_key) + octet_length(content_key) AS bytes FROM posts WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE earlier < 100000) WHERE name = new.name;
    INSERT INTO posts_list SELECT 1, id, owner_id, title_key, content_key FROM posts WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'posts');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM posts WHERE id > done_to);
END;

-- The upkeep enters the rows that are there, a few at a time.
REPLACE INTO chores (name, done_to) SELECT 'posts', id - 1 FROM posts ORDER BY id LIMIT 1;
