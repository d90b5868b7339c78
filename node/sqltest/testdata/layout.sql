SELECT round(geo_distance(0, 179.5, 0, -179.5)), round(geo_distance(90, 0, -90, 0) / 1000);
> 111195|20015

# Each scheme keeps every row, NULLs too.
CREATE TABLE obs (id INT, lat DOUBLE, lon DOUBLE, day DATE) PARTITION BY GEOHASH(lat, lon, 3);
INSERT INTO obs VALUES (1, 40, -105, '2025-01-05'), (2, -17, 179.9, '2025-02-05'), (3, -17, -179.9, '2025-02-06'), (4, NULL, NULL, NULL), (5, 95, 400, '2025-03-01');
+ 5
SELECT id FROM obs WHERE geo_in_box(lat, lon, -18, 179, -16, -179);
> 2; 3
SELECT id FROM obs WHERE geo_distance(lat, lon, -17, 180) < 20000;
> 2; 3
SELECT id FROM obs WHERE lat > 90 OR lat IS NULL;
> 4; 5
ALTER TABLE obs PARTITION BY HASH(id) PARTITIONS 4;
INSERT INTO obs VALUES (6, 40, -105, '2025-01-06');
ALTER TABLE obs PARTITION BY month(day);
INSERT INTO obs VALUES (7, 40, -105, '2026-01-07'), (8, 0, 0, NULL);
SELECT id FROM obs WHERE month(day) = 1 AND geohash(lat, lon, 2) = '9x';
> 1; 6; 7
UPDATE obs SET day = '2025-02-01' WHERE id = 7;
SELECT id FROM obs WHERE month(day) = 2;
> 2; 3; 7
OPTIMIZE TABLE obs;
+ 8
SELECT id FROM obs WHERE month(day) IS NULL;
> 4; 8
ALTER TABLE obs DROP COLUMN day;
! REMOVE PARTITIONING
ALTER TABLE obs REMOVE PARTITIONING;
ALTER TABLE obs DROP COLUMN day;
CREATE TABLE copied PARTITION BY HASH(id) AS SELECT * FROM obs;
SELECT lat FROM copied WHERE id IN (2, 6);
> -17; 40
CREATE TABLE bad (a INT) PARTITION BY HASH(b);
! "b"
CREATE TABLE bad (a TEXT, b TEXT) PARTITION BY GEOHASH(a, b, 3);
! numeric column
CREATE TABLE bad (a INT) PARTITION BY rand();
! PARTITION BY
CREATE TABLE bad (a DOUBLE) PARTITION BY GEOHASH(a, a, 40);
! 1 to 8

# Coarse indexes.
CREATE COARSE INDEX ON obs (lat TICKS (0, 30), id TICKS 3);
SELECT column_name, ticks FROM system.coarse_indexes WHERE column_name = 'lat';
> lat|0, 30
INSERT INTO obs VALUES (9, 30, 0);
SELECT id FROM obs WHERE lat = 30 AND id > 2;
> 9
ALTER TABLE obs DROP COLUMN lat;
! DROP COARSE INDEX
CREATE COARSE INDEX ON obs (lat, lat);
! twice
DROP COARSE INDEX ON obs;
DROP COARSE INDEX ON obs;
! no coarse index

# Policies are inherited.
CREATE DATABASE lab;
ALTER DATABASE lab PLACEMENT COPIES 1 PREFER 'disk=ssd';
CREATE TABLE lab.a (n INT);
CREATE TABLE lab.b (n INT) PLACEMENT NEAR lab.a;
INSERT INTO lab.a VALUES (1);
SELECT count(*) FROM system.replicas WHERE database_name = 'lab';
> 1
SELECT name, in_force FROM system.placement WHERE kind = 'table';
> lab.a|PLACEMENT COPIES 1 PREFER 'disk=ssd'; lab.b|PLACEMENT COPIES 1 PREFER 'disk=ssd' NEAR `lab`.`a`
ALTER TABLE lab.b PLACEMENT REQUIRE 'disk=tape';
? no slave meets
INSERT INTO lab.b VALUES (1);
! no slave has the labels
ALTER TABLE lab.b PLACEMENT DEFAULT;
INSERT INTO lab.b VALUES (1);
ALTER TABLE lab.b PLACEMENT COPIES 0;
! COPIES must be

# Locks.
LOCK TABLES lab.a READ, lab.b WRITE;
SELECT table_name, mode FROM system.locks;
> a|READ; b|WRITE
INSERT INTO lab.a VALUES (2);
! locked with READ
INSERT INTO lab.b VALUES (2);
@other SET lock_wait_timeout = 1;
@other SELECT count(*) FROM lab.a;
> 1
@other LOCK TABLES lab.a READ;
@other UNLOCK TABLES;
@other SELECT count(*) FROM lab.b;
! is locked by session
@other DROP TABLE lab.a;
! is locked by session
UNLOCK TABLES;
@other SELECT count(*) FROM lab.b;
> 2

# A lease lapses, and its holder is told.
SET lock_lease = 1;
LOCK TABLES lab.a WRITE;
@other SET lock_wait_timeout = 60;
@other INSERT INTO lab.a VALUES (3);
INSERT INTO lab.a VALUES (4);
! have lapsed
UNLOCK TABLES;
SELECT n FROM lab.a;
> 1; 3
