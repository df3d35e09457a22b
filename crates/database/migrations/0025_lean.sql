-- The upkeep enters old rows without these, and every new connection had to parse them.
DROP TRIGGER notifications_list_behind;
DROP TRIGGER users_list_behind;
DROP TRIGGER sprig_jobs_list_behind;
