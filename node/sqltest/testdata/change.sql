CREATE TABLE t (id INT NOT NULL, s TEXT DEFAULT 'none', n INT DEFAULT (2 * 3));
INSERT INTO t (id) SELECT number FROM numbers(40);
+ 40
INSERT INTO t VALUES (40, DEFAULT, NULL);
INSERT INTO t SET id = 41, s = 'set';
SELECT * FROM t WHERE id > 38;
>> 39|none|6; 40|none|NULL; 41|set|6
INSERT INTO t (s) VALUES ('x');
! column "id" is NOT NULL
INSERT INTO t (id) SELECT nullif(number, 30) FROM numbers(40);
! column "id" cannot be NULL
INSERT INTO t VALUES (1, 2);
! 2 values for 3 columns

UPDATE t SET n = id, id = id + 100 WHERE id % 10 = 0;
+ 5
DELETE FROM t WHERE id BETWEEN 2 AND 38;
+ 34
# Changed rows keep their places, and new values come from the old row.
SELECT id, n FROM t;
>> 100|0; 1|6; 110|10; 120|20; 130|30; 39|6; 140|40; 41|6
UPDATE t SET id = NULL WHERE id = 41;
! cannot be NULL
UPDATE t SET n = n * 100000000;
! column "n"
UPDATE t SET s = DEFAULT WHERE FALSE;
+ 0
UPDATE t SET n = (SELECT count(*) FROM t u WHERE u.id < t.id) WHERE id IN (SELECT max(id) FROM t GROUP BY id < 100);
+ 2
DELETE FROM t ORDER BY id DESC LIMIT 3 ;
+ 3
SELECT id, n FROM t;
>> 100|0; 1|6; 110|10; 39|6; 41|2
CREATE TABLE names AS SELECT * FROM (VALUES (1, 'one'), (39, 'many'), (39, 'many')) v(id, name);
UPDATE t JOIN names USING (id) SET s = name;
+ 2
DELETE t FROM t LEFT JOIN names USING (id) WHERE name IS NULL;
+ 3
INSERT INTO t SELECT * FROM t;
SELECT id, s FROM t;
>> 1|one; 39|many; 1|one; 39|many

# Columns change with no slice rewritten.
CREATE TABLE earlier AS SELECT slice FROM system.slices WHERE table_name = 't';
ALTER TABLE t ADD COLUMN price DECIMAL(4,1) NOT NULL DEFAULT 1.5 AFTER id, ADD note TEXT, DROP COLUMN n;
ALTER TABLE t RENAME COLUMN s TO label;
SELECT slice FROM system.slices WHERE table_name = 't' EXCEPT SELECT * FROM earlier;
ALTER TABLE t ADD n INT;
INSERT INTO t VALUES (7, 9.9, 'new', 'a note', 1);
SELECT DISTINCT * FROM t;
> 1|1.5|one|NULL|NULL; 39|1.5|many|NULL|NULL; 7|9.9|new|a note|1
SELECT price, count(*) FROM t WHERE price < 2 AND note IS NULL GROUP BY price;
> 1.5|4
UPDATE t SET note = label WHERE id = 1;
SELECT DISTINCT price, note FROM t;
> 1.5|one; 1.5|NULL; 9.9|a note
ALTER TABLE t ADD must INT NOT NULL;
! needs a DEFAULT
ALTER TABLE t RENAME COLUMN label TO id;
! two columns
ALTER TABLE t DROP COLUMN lable;
! did you mean "label"

CREATE DATABASE other;
RENAME TABLE t TO other.u, names TO t;
SELECT (SELECT count(*) FROM other.u), count(*) FROM t;
> 5|3
TRUNCATE other.u;
DELETE FROM t;
+ 3
SELECT (SELECT count(*) FROM other.u), count(*) FROM t;
> 0|0
