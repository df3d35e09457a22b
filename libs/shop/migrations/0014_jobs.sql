-- When the way to pay was last given, and whether that client can take a card through 3-D Secure.
ALTER TABLE orders ADD COLUMN tendered_at INTEGER;
ALTER TABLE orders ADD COLUMN may_authenticate INTEGER NOT NULL DEFAULT FALSE;

CREATE INDEX IF NOT EXISTS orders_by_payment_reference ON orders (payment_reference) WHERE payment_reference NOT NULL;

-- The request that begins a card's payment or refund mostly finishes it. The job comes later, in case it has not.
CREATE TRIGGER order_unsettled AFTER UPDATE OF payment_status ON orders
WHEN new.payment_status IN ('PROCESSING', 'REFUND_DUE') AND old.payment_status NOT IN (new.payment_status, 'REFUNDED') AND new.account_id IS NULL
BEGIN
  INSERT INTO sprig_job_requests VALUES ('shop.settle', 'order ' || new.id, new.id, CAST(unixepoch('subsec') * 1000 AS INTEGER) + 10000);
END;

CREATE TRIGGER reservation_disowned AFTER UPDATE OF owner_id ON orders WHEN new.status = 'PENDING' AND NOT new.released BEGIN
  INSERT INTO sprig_job_requests VALUES ('shop.lapse', '*', NULL, NULL);
END;

INSERT INTO sprig_job_requests SELECT 'shop.settle', 'order ' || id, id, NULL FROM orders
WHERE payment_status IN ('PROCESSING', 'REFUND_DUE') AND account_id IS NULL;
INSERT INTO sprig_job_requests SELECT 'shop.lapse', '*', NULL, NULL WHERE EXISTS (SELECT 1 FROM reservations);
