-- `released` is whether an order's stock has gone back. `reserved_at` is when it was last taken, where
-- that is not when the order was placed. A paid order that its customer deletes is kept, with `deleted_at`.
ALTER TABLE orders ADD COLUMN released INTEGER NOT NULL DEFAULT FALSE;
ALTER TABLE orders ADD COLUMN reserved_at INTEGER;
ALTER TABLE orders ADD COLUMN deleted_at INTEGER;

UPDATE orders SET released = TRUE WHERE status = 'CANCELLED';
-- These were placed when nothing lapsed, so their time starts now.
UPDATE orders SET reserved_at = CAST(unixepoch('subsec') * 1000 AS INTEGER) WHERE status = 'PENDING';

-- Orders that hold stock, and for which no money can have moved.
CREATE VIEW reservations AS
SELECT id, owner_id, payment_status, coalesce(reserved_at, created_at) AS since FROM orders
WHERE status = 'PENDING' AND payment_reference IS NULL AND released = 0;

CREATE INDEX reservations_by_age ON orders (coalesce(reserved_at, created_at))
WHERE status = 'PENDING' AND payment_reference IS NULL AND released = 0;

CREATE INDEX reservations_by_owner ON orders (owner_id)
WHERE status = 'PENDING' AND payment_reference IS NULL AND released = 0;

CREATE TRIGGER stock_released AFTER UPDATE OF released ON orders WHEN new.released AND NOT old.released BEGIN
  UPDATE products
  SET stock = stock + (SELECT sum(quantity) FROM order_items WHERE order_id = new.id AND product_id = products.id),
    version = version + 1,
    updated_at = max(updated_at + 1, CAST(unixepoch('subsec') * 1000 AS INTEGER))
  WHERE id IN (SELECT product_id FROM order_items WHERE order_id = new.id);
END;

-- SQL cannot make the new unique keys, so they are left to the upkeep. They go before the keys to search by.
INSERT INTO stale_keys (id, table_name, id_column, source, target, rule)
SELECT * FROM (
    VALUES (-2, 'accounts', 'id', 'name', 'unique_name', 'NAME'), (-1, 'products', 'id', 'name', 'unique_name', 'NAME')
) WHERE EXISTS (SELECT 1 FROM accounts WHERE id > 0) OR EXISTS (SELECT 1 FROM products);
