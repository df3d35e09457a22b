CREATE TABLE app_errands (name TEXT NOT NULL, began INTEGER NOT NULL, ended INTEGER NOT NULL) STRICT;

CREATE TRIGGER app_animals_change_created AFTER INSERT ON app_animals BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope)
    VALUES ('app_animals', (SELECT is_on FROM sprig_webhooks), new.id, 'created', new.owner_id);
END;

CREATE TRIGGER app_animals_change_updated BEFORE UPDATE OF version ON app_animals BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_animals', (SELECT is_on FROM sprig_webhooks), id, 'updated', new.owner_id, owner_id,
        iif(3080 + coalesce(octet_length(name), 0) + coalesce(octet_length(code), 0) <= 16384, json_array(id, name, born, weight, species, keeper_id, NULL, (SELECT json_group_array(other_id) FROM (SELECT other_id FROM app_animals_habits WHERE id = app_animals.id ORDER BY 1)), NULL, (SELECT json_object('name', name, 'mediaType', media_type, 'size', length(content)) FROM app_animals_files WHERE id = app_animals.id AND member = 'photo'), code, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_animals WHERE id = old.id AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = owner_id AND table_name = 'users') AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = id AND table_name = 'app_animals');
END;

CREATE TRIGGER app_animals_change_deleted BEFORE DELETE ON app_animals BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_animals', (SELECT is_on FROM sprig_webhooks), id, 'deleted', NULL, owner_id,
        iif(3080 + coalesce(octet_length(name), 0) + coalesce(octet_length(code), 0) <= 16384 AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = owner_id AND table_name = 'users') AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = id AND table_name = 'app_animals'), json_array(id, name, born, weight, species, keeper_id, NULL, (SELECT json_group_array(other_id) FROM (SELECT other_id FROM app_animals_habits WHERE id = app_animals.id ORDER BY 1)), NULL, (SELECT json_object('name', name, 'mediaType', media_type, 'size', length(content)) FROM app_animals_files WHERE id = app_animals.id AND member = 'photo'), code, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_animals WHERE id = old.id;
END;

CREATE TRIGGER app_rooms_change_created AFTER INSERT ON app_rooms BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope)
    VALUES ('app_rooms', (SELECT is_on FROM sprig_webhooks), new.id, 'created', new.tenant_id);
END;

CREATE TRIGGER app_rooms_change_updated BEFORE UPDATE OF version ON app_rooms BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_rooms', (SELECT is_on FROM sprig_webhooks), id, 'updated', new.tenant_id, tenant_id,
        iif(280 + coalesce(octet_length(name), 0) <= 16384, json_array(id, name, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_rooms WHERE id = old.id AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = id AND table_name = 'app_rooms');
END;

CREATE TRIGGER app_rooms_change_deleted BEFORE DELETE ON app_rooms BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_rooms', (SELECT is_on FROM sprig_webhooks), id, 'deleted', NULL, tenant_id,
        iif(280 + coalesce(octet_length(name), 0) <= 16384 AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = id AND table_name = 'app_rooms'), json_array(id, name, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_rooms WHERE id = old.id;
END;
