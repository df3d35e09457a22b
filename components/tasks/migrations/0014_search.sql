-- Indexing the trigrams of a thousand long tasks, or taking them out, would hold the write lock for
-- seconds. So only short ones are done at once. A search reads the tasks past `task_search_end`
-- directly, and checks every candidate against its row, so it is right meanwhile.
DROP VIEW task_search_end;
CREATE TABLE task_search_end (id INTEGER NOT NULL) STRICT;
CREATE VIEW task_search_goal AS SELECT coalesce(max(seq), 0) / 256 * 256 AS id FROM sqlite_sequence WHERE name = 'tasks';
INSERT INTO task_search_end SELECT id FROM task_search_goal;

CREATE TRIGGER task_search_extended AFTER UPDATE ON task_search_end BEGIN
  INSERT INTO task_search (rowid, title, description)
  SELECT id, title_key, description_key FROM tasks WHERE id > old.id AND id <= new.id;
END;

DROP TRIGGER task_added;

CREATE TRIGGER task_added AFTER INSERT ON tasks BEGIN
  INSERT INTO task_counts VALUES (new.owner_id, new.status, 1) ON CONFLICT DO UPDATE SET total = total + 1;
END;

CREATE TRIGGER task_block_filled AFTER INSERT ON tasks WHEN new.id % 256 = 0 BEGIN
  INSERT INTO chores (name) SELECT 'index tasks'
  WHERE (SELECT sum(octet_length(title_key) + octet_length(description_key)) FROM tasks WHERE id > new.id - 256) > 65536
  ON CONFLICT DO NOTHING;
  UPDATE task_search_end SET id = new.id WHERE NOT EXISTS (SELECT 1 FROM chores WHERE name = 'index tasks');
END;

CREATE TRIGGER index_tasks AFTER UPDATE ON chores WHEN new.name = 'index tasks' BEGIN
  UPDATE task_search_end SET id = min(id + 32, (SELECT id FROM task_search_goal));
  DELETE FROM chores WHERE name = new.name AND (SELECT id FROM task_search_end) = (SELECT id FROM task_search_goal);
END;

-- Deleted tasks whose trigrams are still in the index.
CREATE TABLE task_search_leftovers (id INTEGER PRIMARY KEY, title TEXT NOT NULL, description TEXT NOT NULL) STRICT;

DROP TRIGGER task_removed;

CREATE TRIGGER task_removed AFTER DELETE ON tasks BEGIN
  UPDATE task_counts SET total = total - 1 WHERE owner_id = old.owner_id AND status = old.status;
END;

CREATE TRIGGER short_task_removed AFTER DELETE ON tasks
WHEN old.id <= (SELECT id FROM task_search_end) AND octet_length(old.title_key) + octet_length(old.description_key) <= 256 BEGIN
  INSERT INTO task_search (task_search, rowid, title, description) VALUES ('delete', old.id, old.title_key, old.description_key);
END;

CREATE TRIGGER long_task_removed AFTER DELETE ON tasks
WHEN old.id <= (SELECT id FROM task_search_end) AND octet_length(old.title_key) + octet_length(old.description_key) > 256 BEGIN
  INSERT INTO task_search_leftovers VALUES (old.id, old.title_key, old.description_key);
  INSERT INTO chores (name) VALUES ('unindex tasks') ON CONFLICT DO NOTHING;
END;

CREATE TRIGGER unindex_tasks AFTER UPDATE ON chores WHEN new.name = 'unindex tasks' BEGIN
  INSERT INTO task_search (task_search, rowid, title, description)
  SELECT 'delete', id, title, description FROM task_search_leftovers ORDER BY id LIMIT 32;
  DELETE FROM task_search_leftovers WHERE id IN (SELECT id FROM task_search_leftovers ORDER BY id LIMIT 32);
  DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM task_search_leftovers);
END;
