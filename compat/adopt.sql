-- Versions 1 to 14 of the series 'sprig' were the framework's and the bundle's together. Each script that
-- has run under such a number is recorded under the series and the version that it has now.
INSERT OR IGNORE INTO schema_migrations
SELECT column1, column2 FROM (
    VALUES ('sprig', 15, 1), ('sprig', 16, 2), ('sprig', 17, 7), ('sprig', 18, 10), ('sprig', 19, 11),
        ('sprig', 20, 12), ('sprig', 21, 13), ('sprig', 22, 14),
        ('sprig/tasks', 1, 3), ('sprig/tasks', 2, 14),
        ('sprig/shop', 1, 4), ('sprig/shop', 2, 5), ('sprig/shop', 3, 6), ('sprig/shop', 4, 12),
        ('sprig/posts', 1, 8), ('sprig/posts', 2, 13),
        ('sprig/widgets', 1, 9)
) WHERE column3 IN (SELECT version FROM schema_migrations WHERE series = 'sprig');
