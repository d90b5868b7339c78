CREATE TABLE t (id INT, n INT);
INSERT INTO t VALUES (1, 10), (2, 20);

# A transaction sees its own changes, and nobody else does until it commits.
BEGIN;
INSERT INTO t VALUES (3, 30);
UPDATE t SET n = n + 1 WHERE id > 1;
CREATE TABLE made AS SELECT sum(n) total FROM t;
SELECT * FROM made;
> 62
@other SELECT sum(n) FROM t;
> 30
@other SELECT * FROM made;
! unknown table
COMMIT;
@other SELECT sum(n), (SELECT * FROM made) FROM t;
> 62|62

BEGIN;
DELETE FROM t;
DROP TABLE made;
ROLLBACK;
SELECT count(*) FROM t, made;
> 3

# It reads one snapshot, even of a table that is dropped meanwhile.
START TRANSACTION READ ONLY;
@other INSERT INTO t VALUES (4, 40);
@other DROP TABLE made;
SELECT count(*) FROM t, made;
> 3
DELETE FROM t;
! READ ONLY
COMMIT;

# Of two changes to one row, the second to commit fails whole.
BEGIN;
@other BEGIN;
INSERT INTO t VALUES (5, 50);
UPDATE t SET n = 0 WHERE id = 1;
@other UPDATE t SET n = 11 WHERE id = 1;
@other COMMIT;
COMMIT;
! rolled back
SELECT * FROM t;
>> 1|11; 2|21; 3|31; 4|40

# Inserts do not conflict.
BEGIN;
INSERT INTO t VALUES (6, 60);
@other INSERT INTO t VALUES (5, 50);
COMMIT;
SELECT count(*) FROM t;
> 6

BEGIN;
INSERT INTO t VALUES (7, 70);
@other ALTER TABLE t ADD extra INT;
COMMIT;
! dropped or altered

# A failed statement undoes only itself.
SET autocommit = 0;
DELETE FROM t WHERE id > 2;
INSERT INTO t (id) VALUES ('x');
! "x"
@other SELECT count(*) FROM t;
> 6
COMMIT;
@other SELECT count(*) FROM t;
> 2
SET autocommit = 1;

SET @before = now(6);
UPDATE t SET n = 0;
ALTER TABLE t DROP COLUMN extra;
SET @between = now(6);
TRUNCATE t;
SELECT * FROM t AS OF TIMESTAMP @before;
>> 1|11|NULL; 2|21|NULL
SELECT * FROM t AS OF TIMESTAMP @between;
>> 1|0; 2|0
INSERT INTO t SELECT id, n FROM t AS OF TIMESTAMP @before;
SELECT sum(n) FROM t;
> 32
SELECT * FROM t AS OF TIMESTAMP '2001-01-01 00:00:00';
! too long ago
SELECT * FROM t AS OF TIMESTAMP '2999-01-01 00:00:00' old;
! in the future
SET GLOBAL history_retention = 0;
SELECT * FROM t AS OF TIMESTAMP @before;
! too long ago
