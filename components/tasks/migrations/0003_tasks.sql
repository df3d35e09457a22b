-- `due_date` is a date or a time, as it is sent. `due_at` is the last moment at which it is not overdue.
CREATE TABLE tasks (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
  title TEXT NOT NULL,
  title_key TEXT NOT NULL,
  description TEXT,
  description_key TEXT NOT NULL,
  status TEXT NOT NULL,
  due_date TEXT,
  due_at INTEGER,
  version INTEGER NOT NULL DEFAULT 1,
  created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
  updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER))
) STRICT;

CREATE INDEX tasks_by_owner ON tasks (owner_id);
CREATE INDEX tasks_by_owner_status ON tasks (owner_id, status);
CREATE INDEX tasks_by_owner_title ON tasks (owner_id, title_key);
CREATE INDEX tasks_by_status ON tasks (status);
CREATE INDEX tasks_by_title ON tasks (title_key);

-- A page's total, without counting rows.
CREATE TABLE task_counts (
  owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
  status TEXT NOT NULL,
  total INTEGER NOT NULL,
  PRIMARY KEY (owner_id, status)
) STRICT, WITHOUT ROWID;

-- The trigrams of every task up to the last multiple of 256. Indexing 256 at once costs a fraction of
-- indexing each, and a search reads the newer ones directly.
CREATE VIRTUAL TABLE task_search USING fts5 (
  title, description, content = '', detail = none, columnsize = 0, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW task_search_end AS SELECT seq / 256 * 256 AS id FROM sqlite_sequence WHERE name = 'tasks';

CREATE TRIGGER task_added AFTER INSERT ON tasks BEGIN
  INSERT INTO task_counts VALUES (new.owner_id, new.status, 1) ON CONFLICT DO UPDATE SET total = total + 1;
  INSERT INTO task_search (rowid, title, description)
  SELECT id, title_key, description_key FROM tasks WHERE new.id % 256 = 0 AND id > new.id - 256;
END;

CREATE TRIGGER task_moved AFTER UPDATE ON tasks WHEN (new.owner_id, new.status) <> (old.owner_id, old.status) BEGIN
  UPDATE task_counts SET total = total - 1 WHERE owner_id = old.owner_id AND status = old.status;
  INSERT INTO task_counts VALUES (new.owner_id, new.status, 1) ON CONFLICT DO UPDATE SET total = total + 1;
END;

CREATE TRIGGER task_reworded AFTER UPDATE ON tasks
WHEN (new.title_key, new.description_key) <> (old.title_key, old.description_key)
  AND old.id <= (SELECT id FROM task_search_end) BEGIN
  INSERT INTO task_search (task_search, rowid, title, description)
  VALUES ('delete', old.id, old.title_key, old.description_key);
  INSERT INTO task_search (rowid, title, description) VALUES (new.id, new.title_key, new.description_key);
END;

CREATE TRIGGER task_removed AFTER DELETE ON tasks BEGIN
  UPDATE task_counts SET total = total - 1 WHERE owner_id = old.owner_id AND status = old.status;
  INSERT INTO task_search (task_search, rowid, title, description)
  SELECT 'delete', old.id, old.title_key, old.description_key FROM task_search_end WHERE old.id <= id;
END;
