CREATE INDEX IF NOT EXISTS accounts_by_name_key ON accounts (name_key);
CREATE INDEX IF NOT EXISTS accounts_by_owner_id_name_key ON accounts (owner_id, name_key);
CREATE INDEX IF NOT EXISTS accounts_by_balance ON accounts (balance);
CREATE INDEX IF NOT EXISTS accounts_by_owner_id_balance ON accounts (owner_id, balance);

-- A row enters the totals and the search through accounts_list with a sign of 1, and leaves with -1.
CREATE VIEW accounts_list (sign, id, owner_id) AS SELECT 0, 0, 0;

CREATE TRIGGER accounts_list_entered INSTEAD OF INSERT ON accounts_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'accounts'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('accounts', ''), ('accounts.owner_id', new.owner_id)) AS f, (SELECT '' AS id UNION ALL SELECT new.owner_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL AND +new.id > 0 ON CONFLICT DO UPDATE SET total = total + new.sign;
END;

CREATE TRIGGER accounts_list_added AFTER INSERT ON accounts BEGIN INSERT INTO accounts_list VALUES (1, new.id, new.owner_id); END;

CREATE TRIGGER accounts_list_changed AFTER UPDATE OF owner_id ON accounts
WHEN (new.owner_id) IS NOT (old.owner_id) BEGIN INSERT INTO accounts_list VALUES (-1, old.id, old.owner_id), (1, new.id, new.owner_id); END;

CREATE TRIGGER accounts_list_removed AFTER DELETE ON accounts BEGIN INSERT INTO accounts_list VALUES (-1, old.id, old.owner_id); END;

CREATE TRIGGER accounts_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'accounts' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id FROM accounts WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE name = new.name;
    INSERT INTO accounts_list SELECT 1, id, owner_id FROM accounts WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'accounts');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM accounts WHERE id > done_to);
END;

-- The upkeep enters the rows that are there, a few at a time.
REPLACE INTO chores (name, done_to) SELECT 'accounts', id - 1 FROM accounts ORDER BY id LIMIT 1;
CREATE INDEX IF NOT EXISTS entries_by_account_id_amount ON entries (account_id, amount);

-- A row enters the totals and the search through entries_list with a sign of 1, and leaves with -1.
CREATE VIEW entries_list (sign, id, account_id) AS SELECT 0, 0, 0;

CREATE TRIGGER entries_list_entered INSTEAD OF INSERT ON entries_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'entries'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('entries', '')) AS f, (SELECT new.account_id AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
END;

CREATE TRIGGER entries_list_added AFTER INSERT ON entries BEGIN INSERT INTO entries_list VALUES (1, new.id, new.account_id); END;

CREATE TRIGGER entries_list_changed AFTER UPDATE OF account_id ON entries
WHEN (new.account_id) IS NOT (old.account_id) BEGIN INSERT INTO entries_list VALUES (-1, old.id, old.account_id), (1, new.id, new.account_id); END;

CREATE TRIGGER entries_list_removed AFTER DELETE ON entries BEGIN INSERT INTO entries_list VALUES (-1, old.id, old.account_id); END;

CREATE TRIGGER entries_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'entries' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id FROM entries WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE name = new.name;
    INSERT INTO entries_list SELECT 1, id, account_id FROM entries WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'entries');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM entries WHERE id > done_to);
END;

-- The upkeep enters the rows that are there, a few at a time.
REPLACE INTO chores (name, done_to) SELECT 'entries', id - 1 FROM entries ORDER BY id LIMIT 1;
CREATE INDEX IF NOT EXISTS orders_by_customer_name_key ON orders (customer_name_key);
CREATE INDEX IF NOT EXISTS orders_by_owner_id_customer_name_key ON orders (owner_id, customer_name_key);
CREATE INDEX IF NOT EXISTS orders_by_total ON orders (total);
CREATE INDEX IF NOT EXISTS orders_by_owner_id_total ON orders (owner_id, total);
CREATE INDEX IF NOT EXISTS orders_by_status ON orders (status);
CREATE INDEX IF NOT EXISTS orders_by_owner_id_status ON orders (owner_id, status);
CREATE INDEX IF NOT EXISTS orders_by_updated_at ON orders (updated_at);
CREATE INDEX IF NOT EXISTS orders_by_owner_id_updated_at ON orders (owner_id, updated_at);
CREATE INDEX IF NOT EXISTS orders_by_payment_status ON orders (payment_status);
CREATE INDEX IF NOT EXISTS orders_by_owner_id_payment_status ON orders (owner_id, payment_status);
CREATE INDEX IF NOT EXISTS orders_by_account_id ON orders (account_id);
CREATE INDEX IF NOT EXISTS orders_by_owner_id_account_id ON orders (owner_id, account_id);

-- A row enters the totals and the search through orders_list with a sign of 1, and leaves with -1.
CREATE VIRTUAL TABLE orders_search USING fts5 (
    customer_name_key, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW orders_list (sign, id, owner_id, status, payment_status, account_id, deleted_at, customer_name_key) AS SELECT 0, 0, 0, 0, 0, 0, 0, 0;

CREATE TRIGGER orders_list_entered INSTEAD OF INSERT ON orders_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'orders'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('orders', ''), ('orders.owner_id', new.owner_id), ('orders.status', new.status), ('orders.payment_status', new.payment_status), ('orders.account_id', new.account_id)) AS f, (SELECT '' AS id UNION ALL SELECT iif(new.deleted_at IS NULL, new.owner_id, NULL) AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
    DELETE FROM orders_search WHERE rowid = new.id AND new.sign < 0;
    INSERT INTO orders_search (rowid, customer_name_key) SELECT new.id, new.customer_name_key WHERE new.sign > 0;
END;

CREATE TRIGGER orders_list_added AFTER INSERT ON orders BEGIN INSERT INTO orders_list VALUES (1, new.id, new.owner_id, new.status, new.payment_status, new.account_id, new.deleted_at, new.customer_name_key); END;

CREATE TRIGGER orders_list_changed AFTER UPDATE OF owner_id, status, payment_status, account_id, deleted_at, customer_name_key ON orders
WHEN (new.owner_id, new.status, new.payment_status, new.account_id, new.deleted_at, new.customer_name_key) IS NOT (old.owner_id, old.status, old.payment_status, old.account_id, old.deleted_at, old.customer_name_key) BEGIN INSERT INTO orders_list VALUES (-1, old.id, old.owner_id, old.status, old.payment_status, old.account_id, old.deleted_at, old.customer_name_key), (1, new.id, new.owner_id, new.status, new.payment_status, new.account_id, new.deleted_at, new.customer_name_key); END;

CREATE TRIGGER orders_list_removed AFTER DELETE ON orders BEGIN INSERT INTO orders_list VALUES (-1, old.id, old.owner_id, old.status, old.payment_status, old.account_id, old.deleted_at, old.customer_name_key); END;

CREATE TRIGGER orders_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'orders' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
        SELECT id, octet_length(customer_name_key) AS bytes FROM orders WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE earlier < 100000) WHERE name = new.name;
    INSERT INTO orders_list SELECT 1, id, owner_id, status, payment_status, account_id, deleted_at, customer_name_key FROM orders WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'orders');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM orders WHERE id > done_to);
END;

-- The upkeep enters the rows that are there, a few at a time.
REPLACE INTO chores (name, done_to) SELECT 'orders', id - 1 FROM orders ORDER BY id LIMIT 1;
CREATE INDEX IF NOT EXISTS products_by_name_key ON products (name_key);
CREATE INDEX IF NOT EXISTS products_by_price ON products (price);
CREATE INDEX IF NOT EXISTS products_by_stock ON products (stock);
CREATE INDEX IF NOT EXISTS products_by_updated_at ON products (updated_at);

-- A row enters the totals and the search through products_list with a sign of 1, and leaves with -1.
CREATE VIRTUAL TABLE products_search USING fts5 (
    name_key, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'
);

CREATE VIEW products_list (sign, id, name_key) AS SELECT 0, 0, 0;

CREATE TRIGGER products_list_entered INSTEAD OF INSERT ON products_list
WHEN new.id <= coalesce((SELECT done_to FROM chores WHERE name = 'products'), new.id) BEGIN
    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('products', '')) AS f, (SELECT '' AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL ON CONFLICT DO UPDATE SET total = total + new.sign;
    DELETE FROM products_search WHERE rowid = new.id AND new.sign < 0;
    INSERT INTO products_search (rowid, name_key) SELECT new.id, new.name_key WHERE new.sign > 0;
END;

CREATE TRIGGER products_list_added AFTER INSERT ON products BEGIN INSERT INTO products_list VALUES (1, new.id, new.name_key); END;

CREATE TRIGGER products_list_changed AFTER UPDATE OF name_key ON products
WHEN (new.name_key) IS NOT (old.name_key) BEGIN INSERT INTO products_list VALUES (-1, old.id, old.name_key), (1, new.id, new.name_key); END;

CREATE TRIGGER products_list_removed AFTER DELETE ON products BEGIN INSERT INTO products_list VALUES (-1, old.id, old.name_key); END;

CREATE TRIGGER products_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = 'products' BEGIN
    UPDATE chores SET done_to = (SELECT max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
        SELECT id, octet_length(name_key) AS bytes FROM products WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE earlier < 100000) WHERE name = new.name;
    INSERT INTO products_list SELECT 1, id, name_key FROM products WHERE id > old.done_to AND id <= (SELECT done_to FROM chores WHERE name = 'products');
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM products WHERE id > done_to);
END;

-- The upkeep enters the rows that are there, a few at a time.
REPLACE INTO chores (name, done_to) SELECT 'products', id - 1 FROM products ORDER BY id LIMIT 1;
