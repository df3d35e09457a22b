-- Sprig derived this from the declarations. Commit it; there is no need to read it, and never edit it.

DROP TRIGGER app_books_list_behind;
DROP TRIGGER app_books_change_deleted;
DROP TRIGGER app_books_change_updated;
DROP TRIGGER app_books_change_created;
UPDATE sprig_changes SET old_record = NULL WHERE table_name = 'app_books' AND old_record NOT NULL;

CREATE TRIGGER app_books_change_created AFTER INSERT ON app_books BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope)
    VALUES ('app_books', (SELECT is_on FROM sprig_webhooks), new.id, 'created', new.owner_id);
END;

CREATE TRIGGER app_books_change_updated BEFORE UPDATE OF version ON app_books BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_books', (SELECT is_on FROM sprig_webhooks), id, 'updated', new.owner_id, owner_id,
        iif((SELECT is_on FROM sprig_webhooks) AND 440 + coalesce(octet_length(title), 0) + coalesce(octet_length(mark), 0) <= 16384, json_array(id, title, shelf_id, NULL, mark, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_books WHERE id = old.id AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = owner_id AND table_name = 'users') AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = shelf_id AND table_name = 'app_shelves');
END;

CREATE TRIGGER app_books_change_deleted BEFORE DELETE ON app_books BEGIN
    INSERT INTO sprig_changes (table_name, is_unannounced, row_id, kind, scope, old_scope, old_record)
    SELECT 'app_books', (SELECT is_on FROM sprig_webhooks), id, 'deleted', NULL, owner_id,
        iif((SELECT is_on FROM sprig_webhooks) AND 440 + coalesce(octet_length(title), 0) + coalesce(octet_length(mark), 0) <= 16384 AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = owner_id AND table_name = 'users') AND NOT EXISTS (SELECT 1 FROM deletions WHERE row_id = shelf_id AND table_name = 'app_shelves'), json_array(id, title, shelf_id, NULL, mark, created_at, updated_at, created_by, last_modified_by, version), NULL)
    FROM app_books WHERE id = old.id;
END;

DROP TRIGGER app_shelves_list_behind;
