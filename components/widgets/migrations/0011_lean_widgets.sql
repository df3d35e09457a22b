-- The upkeep enters old rows without these, and every new connection had to parse them.
DROP TRIGGER widgets_list_behind;
