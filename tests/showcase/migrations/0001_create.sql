CREATE TABLE app_tenants (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, answers INTEGER NOT NULL DEFAULT 0) STRICT;
INSERT INTO app_tenants (name) VALUES ('north'), ('south');

CREATE TABLE app_visits (id INTEGER PRIMARY KEY AUTOINCREMENT, tenant_id INTEGER NOT NULL, slot TEXT NOT NULL) STRICT;

CREATE TABLE app_samples (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    small INTEGER, whole INTEGER, large INTEGER, ratio REAL, flag INTEGER, day TEXT, instant INTEGER, moment TEXT,
    weight TEXT, tag TEXT, email TEXT, phone TEXT, list TEXT, extra TEXT
) STRICT;
