-- A payment is by `account_id` or by `payment_method`. Its `payment_reference` is stored before any money
-- moves, so whatever was taken can always be found. `payment_key` is random, for idempotency keys.
CREATE TABLE orders (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  owner_id INTEGER REFERENCES users ON DELETE SET NULL,
  customer_name TEXT NOT NULL,
  customer_name_key TEXT NOT NULL,
  subtotal INTEGER NOT NULL,
  discount INTEGER NOT NULL CHECK (discount BETWEEN 0 AND subtotal),
  tax INTEGER NOT NULL,
  total INTEGER NOT NULL CHECK (total = subtotal - discount + tax),
  redeemed_points INTEGER NOT NULL,
  status TEXT NOT NULL DEFAULT 'PENDING',
  payment_status TEXT NOT NULL DEFAULT 'UNPAID',
  account_id INTEGER,
  payment_method TEXT,
  payment_reference TEXT,
  payment_key TEXT NOT NULL,
  refunding_until INTEGER NOT NULL DEFAULT 0,
  version INTEGER NOT NULL DEFAULT 1,
  created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
  updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
  created_by INTEGER NOT NULL,
  last_modified_by INTEGER NOT NULL
) STRICT;

CREATE INDEX orders_by_owner ON orders (owner_id);

CREATE TRIGGER order_disowned AFTER UPDATE OF owner_id ON orders BEGIN
  UPDATE orders SET version = version + 1 WHERE id = new.id;
END;

-- The name and the price are the catalog's when the order was placed, and outlive the product.
CREATE TABLE order_items (
  order_id INTEGER NOT NULL REFERENCES orders ON DELETE CASCADE,
  position INTEGER NOT NULL,
  product_id INTEGER NOT NULL,
  product_name TEXT NOT NULL,
  quantity INTEGER NOT NULL,
  price INTEGER NOT NULL,
  PRIMARY KEY (order_id, position)
) STRICT, WITHOUT ROWID;
