-- Sprig derived this from the declarations. Commit it; there is no need to read it, and never edit it.

CREATE INDEX IF NOT EXISTS app_pets_by_owner_id ON app_pets (owner_id);
CREATE INDEX IF NOT EXISTS app_pets_by_name_key ON app_pets (name_key);
CREATE INDEX IF NOT EXISTS app_pets_by_owner_id_name_key ON app_pets (owner_id, name_key);
CREATE INDEX IF NOT EXISTS app_pets_by_size ON app_pets (size);
CREATE INDEX IF NOT EXISTS app_pets_by_owner_id_size ON app_pets (owner_id, size);
CREATE INDEX IF NOT EXISTS app_pets_by_fee ON app_pets (fee);
CREATE INDEX IF NOT EXISTS app_pets_by_owner_id_fee ON app_pets (owner_id, fee);
CREATE INDEX IF NOT EXISTS app_pets_by_updated_at ON app_pets (updated_at);
CREATE INDEX IF NOT EXISTS app_pets_by_owner_id_updated_at ON app_pets (owner_id, updated_at);

CREATE VIRTUAL TABLE app_pets_search USING fts5 (
    name_key, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW app_pets_list (sign, id, owner_id, name_key) AS SELECT 0, 0, 0, 0;

CREATE TRIGGER app_pets_list_entered INSTEAD OF INSERT ON app_pets_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'app_pets'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('app_pets', '')) AS f, (SELECT '' AS id UNION ALL SELECT new.owner_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
    DELETE FROM app_pets_search WHERE rowid = new.id AND new.sign < 0;
    INSERT INTO app_pets_search (rowid, name_key) SELECT new.id, new.name_key WHERE new.sign > 0;
END;

CREATE TRIGGER app_pets_list_added AFTER INSERT ON app_pets BEGIN INSERT INTO app_pets_list VALUES (1, new.id, new.owner_id, new.name_key); END;

CREATE TRIGGER app_pets_list_changed AFTER UPDATE OF owner_id, name_key ON app_pets
WHEN (new.owner_id, new.name_key) IS NOT (old.owner_id, old.name_key) BEGIN INSERT INTO app_pets_list VALUES (-1, old.id, old.owner_id, old.name_key), (1, new.id, new.owner_id, new.name_key); END;

CREATE TRIGGER app_pets_list_removed AFTER DELETE ON app_pets BEGIN INSERT INTO app_pets_list VALUES (-1, old.id, old.owner_id, old.name_key); END;
REPLACE INTO chores (name, done_to) SELECT 'app_pets', id - 1 FROM app_pets ORDER BY id LIMIT 1;

CREATE TRIGGER app_pets_change_created AFTER INSERT ON app_pets BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope)
    VALUES ('app_pets', (SELECT is_on FROM sprig_webhooks), new.id, 'created', new.owner_id);
END;

CREATE TRIGGER app_pets_change_updated BEFORE UPDATE OF version ON app_pets BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_pets', (SELECT is_on FROM sprig_webhooks), id, 'updated', new.owner_id, owner_id,
        iif((SELECT is_on FROM sprig_webhooks) AND 520 + coalesce(octet_length(name), 0) <= 16384, json_array(id, name, size, fee, is_tame, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_pets WHERE id = old.id AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = owner_id AND table_name = 'users') AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = id AND table_name = 'app_pets');
END;

CREATE TRIGGER app_pets_change_deleted BEFORE DELETE ON app_pets BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_pets', (SELECT is_on FROM sprig_webhooks), id, 'deleted', NULL, owner_id,
        iif((SELECT is_on FROM sprig_webhooks) AND 520 + coalesce(octet_length(name), 0) <= 16384 AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = owner_id AND table_name = 'users') AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = id AND table_name = 'app_pets'), json_array(id, name, size, fee, is_tame, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_pets WHERE id = old.id;
END;
