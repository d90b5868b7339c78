CREATE TABLE a (x INT);
CREATE TABLE b (x BIGINT);
INSERT INTO a VALUES (1), (1), (1), (2), (NULL), (NULL), (4);
INSERT INTO b VALUES (1), (1), (3), (NULL), (4), (4);

SELECT x FROM a UNION SELECT x FROM b ORDER BY x DESC;
>> 4; 3; 2; 1; NULL
SELECT count(*) FROM (SELECT x FROM a UNION ALL SELECT x FROM b);
> 13
SELECT x FROM a INTERSECT SELECT x FROM b;
> 1; 4; NULL
SELECT x FROM a INTERSECT ALL SELECT x FROM b;
> 1; 1; 4; NULL
SELECT x FROM a EXCEPT SELECT x FROM b;
> 2
SELECT x FROM a EXCEPT ALL SELECT x FROM b;
> 1; 2; NULL
SELECT 2 UNION SELECT 3 INTERSECT SELECT 4;
> 2
SELECT 1 UNION SELECT 1 UNION ALL SELECT 1;
> 1; 1
(SELECT x FROM a ORDER BY x DESC LIMIT 1) UNION ALL (SELECT 0.5) UNION ALL SELECT NULL ORDER BY 1 LIMIT 2 OFFSET 1;
>> 0.5; 4.0
SELECT 1 UNION SELECT 1, 2;
! different numbers of columns
VALUES ROW(1, 'a') UNION ALL VALUES (2, 'b');
> 1|a; 2|b

WITH c AS (SELECT x, count(*) n FROM a GROUP BY x), d (y) AS (SELECT max(n) FROM c) SELECT x FROM c, d WHERE n = y;
> 1
# One that is used twice is computed once, so both uses see the same random numbers.
WITH c AS (SELECT number, uuid() u FROM numbers(50)) SELECT count(*) FROM c JOIN c d USING (number, u);
> 50
WITH a AS (SELECT x + 10 x FROM a WHERE x = 2) SELECT * FROM a UNION ALL (WITH a AS (SELECT 7) SELECT * FROM a);
> 12; 7
SELECT x, (WITH c AS (SELECT * FROM b WHERE b.x > a.x) SELECT count(*) FROM c, c d) FROM a WHERE x > 1;
> 2|9; 4|0

WITH RECURSIVE n (i, f) AS (SELECT 1, 1 UNION ALL SELECT i + 1, f * (i + 1) FROM n WHERE i < 20) SELECT max(f) FROM n;
> 2432902008176640000
CREATE TABLE edge (src INT, dst INT);
INSERT INTO edge VALUES (1, 2), (2, 3), (3, 1), (3, 4), (5, 6);
WITH RECURSIVE reach (n) AS (SELECT 1 UNION SELECT dst FROM reach JOIN edge ON src = n) SELECT * FROM reach;
> 1; 2; 3; 4
WITH RECURSIVE p (n, path) AS (SELECT 2, '2' UNION ALL SELECT dst, path || dst FROM p, edge WHERE src = n AND length(path) < 3) SELECT path FROM p;
> 2; 23; 231; 234
SELECT src, (WITH RECURSIVE r (n) AS (SELECT e.dst UNION SELECT dst FROM r JOIN edge ON src = n) SELECT count(*) FROM r) FROM edge e WHERE dst > 2;
> 2|4; 3|1; 5|1
SET cte_max_recursion_depth = 10;
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n;
! after 10 rounds

CREATE VIEW counts (value, n) AS SELECT x, count(*) FROM a GROUP BY x;
CREATE VIEW common AS SELECT * FROM counts WHERE n > 1;
INSERT INTO a VALUES (2);
SELECT * FROM common;
> 1|3; 2|2; NULL|2
CREATE OR REPLACE VIEW counts AS SELECT * FROM common;
! counts
INSERT INTO counts VALUES (1, 1);
! is a view
DROP TABLE counts;
! use DROP VIEW
DROP VIEW counts;
SELECT * FROM common;
! unknown table "counts"
