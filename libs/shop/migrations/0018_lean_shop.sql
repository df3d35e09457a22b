-- The upkeep enters old rows without these, and every new connection had to parse them.
DROP TRIGGER accounts_list_behind;
DROP TRIGGER entries_list_behind;
DROP TRIGGER orders_list_behind;
DROP TRIGGER products_list_behind;
