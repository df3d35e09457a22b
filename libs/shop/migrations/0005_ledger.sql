-- The one write that moves money is an INSERT into transfers. The triggers make its two entries and the
-- two balances from it, and refuse every other change, so all balances always sum to zero.

CREATE TABLE accounts (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  owner_id INTEGER REFERENCES users ON DELETE SET NULL,
  name TEXT NOT NULL,
  name_key TEXT NOT NULL,
  unique_name TEXT UNIQUE,
  balance INTEGER NOT NULL DEFAULT 0
    CONSTRAINT sufficient_funds CHECK (balance >= 0 OR id = -1)
    CONSTRAINT balance_limit CHECK (balance <= 99999999999999 OR id < 0),
  version INTEGER NOT NULL DEFAULT 1,
  created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
  updated_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER))
) STRICT;

CREATE INDEX accounts_by_owner ON accounts (owner_id);

-- The other side of deposits, and of orders. The API reaches neither.
INSERT INTO accounts (id, name, name_key) VALUES (-1, 'Outside', ''), (-2, 'Sales', '');

CREATE TABLE transfers (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  from_id INTEGER NOT NULL REFERENCES accounts,
  to_id INTEGER NOT NULL REFERENCES accounts,
  amount INTEGER NOT NULL CHECK (amount > 0),
  kind TEXT NOT NULL,
  order_id INTEGER,
  created_at INTEGER NOT NULL DEFAULT (CAST(unixepoch('subsec') * 1000 AS INTEGER)),
  CONSTRAINT two_accounts CHECK (from_id <> to_id)
) STRICT;

-- An order is paid once and refunded once.
CREATE UNIQUE INDEX transfers_by_order ON transfers (order_id, kind) WHERE order_id NOT NULL;

CREATE TABLE entries (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  transfer_id INTEGER NOT NULL REFERENCES transfers,
  account_id INTEGER NOT NULL REFERENCES accounts,
  amount INTEGER NOT NULL,
  balance INTEGER NOT NULL,
  UNIQUE (transfer_id, account_id)
) STRICT;

CREATE INDEX entries_by_account ON entries (account_id);

CREATE TRIGGER post_transfer AFTER INSERT ON transfers BEGIN
  INSERT INTO entries (transfer_id, account_id, amount, balance)
  SELECT new.id, id, -new.amount, balance - new.amount FROM accounts WHERE id = new.from_id;
  SELECT RAISE(ABORT, 'constraint failed: simulated crash') WHERE new.kind = 'CRASH';
  INSERT INTO entries (transfer_id, account_id, amount, balance)
  SELECT new.id, id, new.amount, balance + new.amount FROM accounts WHERE id = new.to_id;
END;

CREATE TRIGGER post_entry AFTER INSERT ON entries BEGIN
  SELECT RAISE(ABORT, 'constraint failed: an entry is one side of a transfer')
  FROM transfers WHERE id = new.transfer_id AND new.account_id NOT IN (from_id, to_id);
  UPDATE accounts
  SET balance = new.balance, version = version + 1, updated_at = CAST(unixepoch('subsec') * 1000 AS INTEGER)
  WHERE id = new.account_id;
END;

CREATE TRIGGER open_empty BEFORE INSERT ON accounts WHEN new.balance <> 0 BEGIN
  SELECT RAISE(ABORT, 'constraint failed: an account opens empty');
END;

CREATE TRIGGER follow_entries BEFORE UPDATE OF balance ON accounts
WHEN new.balance <> coalesce((SELECT balance FROM entries WHERE account_id = new.id ORDER BY id DESC LIMIT 1), 0) BEGIN
  SELECT RAISE(ABORT, 'constraint failed: a balance follows its entries');
END;

CREATE TRIGGER account_disowned AFTER UPDATE OF owner_id ON accounts BEGIN
  UPDATE accounts SET version = version + 1 WHERE id = new.id;
END;

CREATE TRIGGER keep_transfers BEFORE DELETE ON transfers BEGIN SELECT RAISE(ABORT, 'constraint failed: append-only'); END;
CREATE TRIGGER fix_transfers BEFORE UPDATE ON transfers BEGIN SELECT RAISE(ABORT, 'constraint failed: append-only'); END;
CREATE TRIGGER keep_entries BEFORE DELETE ON entries BEGIN SELECT RAISE(ABORT, 'constraint failed: append-only'); END;
CREATE TRIGGER fix_entries BEFORE UPDATE ON entries BEGIN SELECT RAISE(ABORT, 'constraint failed: append-only'); END;
