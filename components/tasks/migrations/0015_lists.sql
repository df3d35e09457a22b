CREATE INDEX IF NOT EXISTS tasks_by_description_key ON tasks (description_key);
CREATE INDEX IF NOT EXISTS tasks_by_owner_id_description_key ON tasks (owner_id, description_key);
CREATE INDEX IF NOT EXISTS tasks_by_due_at ON tasks (due_at);
CREATE INDEX IF NOT EXISTS tasks_by_owner_id_due_at ON tasks (owner_id, due_at);
CREATE INDEX IF NOT EXISTS tasks_by_updated_at ON tasks (updated_at);
CREATE INDEX IF NOT EXISTS tasks_by_owner_id_updated_at ON tasks (owner_id, updated_at);
