-- What one component shows another when it calls through a route that anyone can reach.
ALTER TABLE sprig_ticks ADD COLUMN pass TEXT;
UPDATE sprig_ticks SET pass = hex(randomblob(16));
