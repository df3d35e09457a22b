-- The upkeep enters old rows without these, and every new connection had to parse them.
DROP TRIGGER comments_list_behind;
DROP TRIGGER posts_list_behind;
