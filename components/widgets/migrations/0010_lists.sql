-- A row enters the totals and the search through widgets_list with a sign of 1, and leaves with -1.
CREATE VIRTUAL TABLE widgets_search USING fts5 (
    name_key, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW widgets_list (sign, id, name_key) AS SELECT 0, 0, 0;

CREATE TRIGGER widgets_list_entered INSTEAD OF INSERT ON widgets_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'widgets'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('widgets', '')) AS f, (SELECT '' AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
    DELETE FROM widgets_search WHERE rowid = new.id AND new.sign < 0;
    INSERT INTO widgets_search (rowid, name_key) SELECT new.id, new.name_key WHERE new.sign > 0;
END;

CREATE TRIGGER widgets_list_added AFTER INSERT ON widgets BEGIN INSERT INTO widgets_list VALUES (1, new.id, new.name_key); END;

CREATE TRIGGER widgets_list_changed AFTER UPDATE OF name_key ON widgets
WHEN (new.name_key) IS NOT (old.name_key) BEGIN INSERT INTO widgets_list VALUES (-1, old.id, old.name_key), (1, new.id, new.name_key); END;

CREATE TRIGGER widgets_list_removed AFTER DELETE ON widgets BEGIN INSERT INTO widgets_list VALUES (-1, old.id, old.name_key); END;

CREATE TRIGGER widgets_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'widgets' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
        SELECT id, octet_length(name_key) AS bytes FROM widgets WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE earlier < 100000) WHERE name = new.name;
    INSERT INTO widgets_list SELECT 1, id, name_key FROM widgets WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'widgets');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM widgets WHERE id > done_to);
END;

-- The upkeep enters the rows that are there, a few at a time.
REPLACE INTO chores (name, done_to) SELECT 'widgets', id - 1 FROM widgets ORDER BY id LIMIT 1;
