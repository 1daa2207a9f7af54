PRAGMA journal_mode = WAL;
PRAGMA mmap_size = 1000000;
CREATE TABLE squares (n INTEGER PRIMARY KEY, square, kind);
WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 300)
INSERT INTO squares SELECT n, n * n, hex(n % 7) FROM numbers;
CREATE INDEX by_kind ON squares (kind);
SELECT kind, count(*), avg(square) FROM squares GROUP BY kind ORDER BY 3;
