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

-- Why `next_attempt_at` is ahead, where it is no back-off: SENDING under a dispatcher's claim, or
-- THROTTLED by the provider, which pauses the whole channel until then.
ALTER TABLE notifications ADD COLUMN hold TEXT;

CREATE INDEX notifications_throttled ON notifications (channel, next_attempt_at) WHERE hold = 'THROTTLED';

-- The plus sign on these was a guess.
UPDATE notifications SET recipient = substr(recipient, 2)
WHERE next_attempt_at NOT NULL AND channel = 'SMS' AND recipient = '+' || (SELECT phone FROM users WHERE id = owner_id);
