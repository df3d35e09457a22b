-- app_animals has owner_id: int, name: text, name_key: derived, born: date, weight: decimal, weight_key: derived, species: enum CAT DOG, keeper_id: ref, habit_ids: refs, code: text
CREATE TABLE app_animals (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    name TEXT NOT NULL,
    name_key TEXT NOT NULL,
    born TEXT,
    weight TEXT,
    weight_key REAL,
    species TEXT NOT NULL DEFAULT 'CAT',
    keeper_id INTEGER NOT NULL CONSTRAINT in_use REFERENCES app_keepers,
    code TEXT NOT NULL DEFAULT '',
    version INTEGER NOT NULL DEFAULT 1,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    created_by INTEGER NOT NULL,
    last_modified_by INTEGER NOT NULL
) STRICT;

CREATE TABLE app_animals_habits (
    link INTEGER PRIMARY KEY,
    id INTEGER NOT NULL REFERENCES app_animals ON DELETE CASCADE,
    other_id INTEGER NOT NULL CONSTRAINT in_use REFERENCES app_habits,
    UNIQUE (id, other_id),
    UNIQUE (other_id, id)
) STRICT;

CREATE TABLE app_animals_files (
    link INTEGER PRIMARY KEY,
    id INTEGER NOT NULL REFERENCES app_animals ON DELETE CASCADE,
    member TEXT NOT NULL,
    name TEXT NOT NULL,
    media_type TEXT NOT NULL,
    content BLOB NOT NULL,
    UNIQUE (id, member)
) STRICT;

CREATE INDEX IF NOT EXISTS app_animals_by_owner_id ON app_animals (owner_id);
CREATE INDEX IF NOT EXISTS app_animals_by_name_key ON app_animals (name_key);
CREATE INDEX IF NOT EXISTS app_animals_by_owner_id_name_key ON app_animals (owner_id, name_key);
CREATE INDEX IF NOT EXISTS app_animals_by_born ON app_animals (born);
CREATE INDEX IF NOT EXISTS app_animals_by_owner_id_born ON app_animals (owner_id, born);
CREATE INDEX IF NOT EXISTS app_animals_by_weight_key ON app_animals (weight_key);
CREATE INDEX IF NOT EXISTS app_animals_by_owner_id_weight_key ON app_animals (owner_id, weight_key);
CREATE INDEX IF NOT EXISTS app_animals_by_species ON app_animals (species);
CREATE INDEX IF NOT EXISTS app_animals_by_owner_id_species ON app_animals (owner_id, species);
CREATE INDEX IF NOT EXISTS app_animals_by_updated_at ON app_animals (updated_at);
CREATE INDEX IF NOT EXISTS app_animals_by_owner_id_updated_at ON app_animals (owner_id, updated_at);
CREATE INDEX IF NOT EXISTS app_animals_by_keeper_id ON app_animals (keeper_id);
CREATE INDEX IF NOT EXISTS app_animals_by_owner_id_keeper_id ON app_animals (owner_id, keeper_id);

-- A row enters the totals and the search through app_animals_list with a sign of 1, and leaves with -1.
CREATE VIRTUAL TABLE app_animals_search USING fts5 (
    name_key, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW app_animals_list (sign, id, species, keeper_id, owner_id, name_key) AS SELECT 0, 0, 0, 0, 0, 0;

CREATE TRIGGER app_animals_list_entered INSTEAD OF INSERT ON app_animals_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'app_animals'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('app_animals', ''), ('app_animals.species', new.species), ('app_animals.keeper_id', new.keeper_id)) AS f, (SELECT '' AS id UNION ALL SELECT new.owner_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
    DELETE FROM app_animals_search WHERE rowid = new.id AND new.sign < 0;
    INSERT INTO app_animals_search (rowid, name_key) SELECT new.id, new.name_key WHERE new.sign > 0;
END;

CREATE TRIGGER app_animals_list_added AFTER INSERT ON app_animals BEGIN INSERT INTO app_animals_list VALUES (1, new.id, new.species, new.keeper_id, new.owner_id, new.name_key); END;

CREATE TRIGGER app_animals_list_changed AFTER UPDATE OF species, keeper_id, owner_id, name_key ON app_animals
WHEN (new.species, new.keeper_id, new.owner_id, new.name_key) IS NOT (old.species, old.keeper_id, old.owner_id, old.name_key) BEGIN INSERT INTO app_animals_list VALUES (-1, old.id, old.species, old.keeper_id, old.owner_id, old.name_key), (1, new.id, new.species, new.keeper_id, new.owner_id, new.name_key); END;

CREATE TRIGGER app_animals_list_removed AFTER DELETE ON app_animals BEGIN INSERT INTO app_animals_list VALUES (-1, old.id, old.species, old.keeper_id, old.owner_id, old.name_key); END;

CREATE TRIGGER app_animals_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'app_animals' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
        SELECT id, octet_length(name_key) AS bytes FROM app_animals WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE earlier < 100000) WHERE name = new.name;
    INSERT INTO app_animals_list SELECT 1, id, species, keeper_id, owner_id, name_key FROM app_animals WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'app_animals');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM app_animals WHERE id > done_to);
END;

-- app_doses has owner_id: int, animal_id: ref, given_at: time, is_paid: bool
CREATE TABLE app_doses (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    animal_id INTEGER NOT NULL REFERENCES app_animals ON DELETE CASCADE,
    given_at INTEGER,
    is_paid INTEGER NOT NULL DEFAULT 0,
    version INTEGER NOT NULL DEFAULT 1,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    created_by INTEGER NOT NULL,
    last_modified_by INTEGER NOT NULL
) STRICT;

CREATE INDEX IF NOT EXISTS app_doses_by_owner_id ON app_doses (owner_id);
CREATE INDEX IF NOT EXISTS app_doses_by_given_at ON app_doses (given_at);
CREATE INDEX IF NOT EXISTS app_doses_by_owner_id_given_at ON app_doses (owner_id, given_at);
CREATE INDEX IF NOT EXISTS app_doses_by_updated_at ON app_doses (updated_at);
CREATE INDEX IF NOT EXISTS app_doses_by_owner_id_updated_at ON app_doses (owner_id, updated_at);
CREATE INDEX IF NOT EXISTS app_doses_by_animal_id ON app_doses (animal_id);
CREATE INDEX IF NOT EXISTS app_doses_by_owner_id_animal_id ON app_doses (owner_id, animal_id);
CREATE INDEX IF NOT EXISTS app_doses_by_is_paid ON app_doses (is_paid);
CREATE INDEX IF NOT EXISTS app_doses_by_owner_id_is_paid ON app_doses (owner_id, is_paid);

-- A row enters the totals and the search through app_doses_list with a sign of 1, and leaves with -1.
CREATE VIEW app_doses_list (sign, id, animal_id, is_paid, owner_id) AS SELECT 0, 0, 0, 0, 0;

CREATE TRIGGER app_doses_list_entered INSTEAD OF INSERT ON app_doses_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'app_doses'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('app_doses', ''), ('app_doses.animal_id', new.animal_id), ('app_doses.is_paid', new.is_paid)) AS f, (SELECT '' AS id UNION ALL SELECT new.owner_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
END;

CREATE TRIGGER app_doses_list_added AFTER INSERT ON app_doses BEGIN INSERT INTO app_doses_list VALUES (1, new.id, new.animal_id, new.is_paid, new.owner_id); END;

CREATE TRIGGER app_doses_list_changed AFTER UPDATE OF animal_id, is_paid, owner_id ON app_doses
WHEN (new.animal_id, new.is_paid, new.owner_id) IS NOT (old.animal_id, old.is_paid, old.owner_id) BEGIN INSERT INTO app_doses_list VALUES (-1, old.id, old.animal_id, old.is_paid, old.owner_id), (1, new.id, new.animal_id, new.is_paid, new.owner_id); END;

CREATE TRIGGER app_doses_list_removed AFTER DELETE ON app_doses BEGIN INSERT INTO app_doses_list VALUES (-1, old.id, old.animal_id, old.is_paid, old.owner_id); END;

CREATE TRIGGER app_doses_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'app_doses' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id FROM app_doses WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE name = new.name;
    INSERT INTO app_doses_list SELECT 1, id, animal_id, is_paid, owner_id FROM app_doses WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'app_doses');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM app_doses WHERE id > done_to);
END;

-- app_habits has name: text
CREATE TABLE app_habits (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    version INTEGER NOT NULL DEFAULT 1,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    created_by INTEGER NOT NULL,
    last_modified_by INTEGER NOT NULL
) STRICT;

CREATE INDEX IF NOT EXISTS app_habits_by_updated_at ON app_habits (updated_at);

-- A row enters the totals and the search through app_habits_list with a sign of 1, and leaves with -1.
CREATE VIEW app_habits_list (sign, id) AS SELECT 0, 0;

CREATE TRIGGER app_habits_list_entered INSTEAD OF INSERT ON app_habits_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'app_habits'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('app_habits', '')) AS f, (SELECT '' AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
END;

CREATE TRIGGER app_habits_list_added AFTER INSERT ON app_habits BEGIN INSERT INTO app_habits_list VALUES (1, new.id); END;
CREATE TRIGGER app_habits_list_removed AFTER DELETE ON app_habits BEGIN INSERT INTO app_habits_list VALUES (-1, old.id); END;

CREATE TRIGGER app_habits_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'app_habits' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id FROM app_habits WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE name = new.name;
    INSERT INTO app_habits_list SELECT 1, id FROM app_habits WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'app_habits');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM app_habits WHERE id > done_to);
END;

-- app_keepers has owner_id: int, name: text, name_key: derived, email: email, unique_email: derived, rating: int
CREATE TABLE app_keepers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    name TEXT NOT NULL,
    name_key TEXT NOT NULL,
    email TEXT,
    unique_email TEXT,
    rating INTEGER,
    version INTEGER NOT NULL DEFAULT 1,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    created_by INTEGER NOT NULL,
    last_modified_by INTEGER NOT NULL
) STRICT;

CREATE UNIQUE INDEX app_keepers_once_email ON app_keepers (owner_id, unique_email);
CREATE INDEX IF NOT EXISTS app_keepers_by_owner_id ON app_keepers (owner_id);
CREATE INDEX IF NOT EXISTS app_keepers_by_name_key ON app_keepers (name_key);
CREATE INDEX IF NOT EXISTS app_keepers_by_owner_id_name_key ON app_keepers (owner_id, name_key);
CREATE INDEX IF NOT EXISTS app_keepers_by_rating ON app_keepers (rating);
CREATE INDEX IF NOT EXISTS app_keepers_by_owner_id_rating ON app_keepers (owner_id, rating);
CREATE INDEX IF NOT EXISTS app_keepers_by_updated_at ON app_keepers (updated_at);
CREATE INDEX IF NOT EXISTS app_keepers_by_owner_id_updated_at ON app_keepers (owner_id, updated_at);

-- A row enters the totals and the search through app_keepers_list with a sign of 1, and leaves with -1.
CREATE VIRTUAL TABLE app_keepers_search USING fts5 (
    name_key, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW app_keepers_list (sign, id, owner_id, name_key) AS SELECT 0, 0, 0, 0;

CREATE TRIGGER app_keepers_list_entered INSTEAD OF INSERT ON app_keepers_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'app_keepers'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('app_keepers', '')) AS f, (SELECT '' AS id UNION ALL SELECT new.owner_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
    DELETE FROM app_keepers_search WHERE rowid = new.id AND new.sign < 0;
    INSERT INTO app_keepers_search (rowid, name_key) SELECT new.id, new.name_key WHERE new.sign > 0;
END;

CREATE TRIGGER app_keepers_list_added AFTER INSERT ON app_keepers BEGIN INSERT INTO app_keepers_list VALUES (1, new.id, new.owner_id, new.name_key); END;

CREATE TRIGGER app_keepers_list_changed AFTER UPDATE OF owner_id, name_key ON app_keepers
WHEN (new.owner_id, new.name_key) IS NOT (old.owner_id, old.name_key) BEGIN INSERT INTO app_keepers_list VALUES (-1, old.id, old.owner_id, old.name_key), (1, new.id, new.owner_id, new.name_key); END;

CREATE TRIGGER app_keepers_list_removed AFTER DELETE ON app_keepers BEGIN INSERT INTO app_keepers_list VALUES (-1, old.id, old.owner_id, old.name_key); END;

CREATE TRIGGER app_keepers_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'app_keepers' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
        SELECT id, octet_length(name_key) AS bytes FROM app_keepers WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE earlier < 100000) WHERE name = new.name;
    INSERT INTO app_keepers_list SELECT 1, id, owner_id, name_key FROM app_keepers WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'app_keepers');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM app_keepers WHERE id > done_to);
END;

-- app_memos has owner_id: int, keeper_id: ref
CREATE TABLE app_memos (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    owner_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    keeper_id INTEGER CONSTRAINT in_use REFERENCES app_keepers,
    version INTEGER NOT NULL DEFAULT 1,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    created_by INTEGER NOT NULL,
    last_modified_by INTEGER NOT NULL
) STRICT;

CREATE INDEX IF NOT EXISTS app_memos_by_updated_at ON app_memos (updated_at);
CREATE INDEX IF NOT EXISTS app_memos_by_keeper_id ON app_memos (keeper_id);
CREATE INDEX IF NOT EXISTS app_memos_by_owner_id ON app_memos (owner_id);

-- A row enters the totals and the search through app_memos_list with a sign of 1, and leaves with -1.
CREATE VIEW app_memos_list (sign, id, keeper_id) AS SELECT 0, 0, 0;

CREATE TRIGGER app_memos_list_entered INSTEAD OF INSERT ON app_memos_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'app_memos'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('app_memos', ''), ('app_memos.keeper_id', new.keeper_id)) AS f, (SELECT '' AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
END;

CREATE TRIGGER app_memos_list_added AFTER INSERT ON app_memos BEGIN INSERT INTO app_memos_list VALUES (1, new.id, new.keeper_id); END;

CREATE TRIGGER app_memos_list_changed AFTER UPDATE OF keeper_id ON app_memos
WHEN (new.keeper_id) IS NOT (old.keeper_id) BEGIN INSERT INTO app_memos_list VALUES (-1, old.id, old.keeper_id), (1, new.id, new.keeper_id); END;

CREATE TRIGGER app_memos_list_removed AFTER DELETE ON app_memos BEGIN INSERT INTO app_memos_list VALUES (-1, old.id, old.keeper_id); END;

CREATE TRIGGER app_memos_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'app_memos' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id FROM app_memos WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE name = new.name;
    INSERT INTO app_memos_list SELECT 1, id, keeper_id FROM app_memos WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'app_memos');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM app_memos WHERE id > done_to);
END;

-- app_rooms has tenant_id: int, name: text, unique_name: derived
CREATE TABLE app_rooms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    tenant_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    unique_name TEXT NOT NULL,
    version INTEGER NOT NULL DEFAULT 1,
    created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
    created_by INTEGER NOT NULL,
    last_modified_by INTEGER NOT NULL
) STRICT;

CREATE UNIQUE INDEX app_rooms_once_name ON app_rooms (tenant_id, unique_name);
CREATE INDEX IF NOT EXISTS app_rooms_by_tenant_id ON app_rooms (tenant_id);
CREATE INDEX IF NOT EXISTS app_rooms_by_tenant_id_updated_at ON app_rooms (tenant_id, updated_at);

-- A row enters the totals and the search through app_rooms_list with a sign of 1, and leaves with -1.
CREATE VIEW app_rooms_list (sign, id, tenant_id) AS SELECT 0, 0, 0;

CREATE TRIGGER app_rooms_list_entered INSTEAD OF INSERT ON app_rooms_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'app_rooms'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('app_rooms', '')) AS f, (SELECT new.tenant_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
END;

CREATE TRIGGER app_rooms_list_added AFTER INSERT ON app_rooms BEGIN INSERT INTO app_rooms_list VALUES (1, new.id, new.tenant_id); END;

CREATE TRIGGER app_rooms_list_changed AFTER UPDATE OF tenant_id ON app_rooms
WHEN (new.tenant_id) IS NOT (old.tenant_id) BEGIN INSERT INTO app_rooms_list VALUES (-1, old.id, old.tenant_id), (1, new.id, new.tenant_id); END;

CREATE TRIGGER app_rooms_list_removed AFTER DELETE ON app_rooms BEGIN INSERT INTO app_rooms_list VALUES (-1, old.id, old.tenant_id); END;

CREATE TRIGGER app_rooms_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'app_rooms' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id FROM app_rooms WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE name = new.name;
    INSERT INTO app_rooms_list SELECT 1, id, tenant_id FROM app_rooms WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'app_rooms');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM app_rooms WHERE id > done_to);
END;
