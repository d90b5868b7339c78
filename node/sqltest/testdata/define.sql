CREATE DATABASE shop;
CREATE DATABASE SHOP;
! already exists
CREATE DATABASE IF NOT EXISTS shop;
SHOW DATABASES;
>> information_schema; main; shop; system
USE shop;
SELECT database();
> shop
CREATE TABLE Orders (id BIGINT PRIMARY KEY, total DECIMAL(8,2) DEFAULT 0, note VARCHAR(20) DEFAULT 'it''s');
? not enforced
INSERT INTO orders (id) VALUES (1), (1);
# The key is not trusted either.
SELECT DISTINCT id, count(*) OVER () FROM orders;
> 1|2
DESCRIBE orders;
>> id|bigint|NO||NULL|; total|decimal(8,2)|YES||0|; note|varchar(20)|YES||it's|
CREATE TABLE copy LIKE orders;
CREATE VIEW v AS SELECT id FROM orders;
SHOW FULL TABLES;
>> copy|BASE TABLE; Orders|BASE TABLE; v|VIEW
SHOW TABLES LIKE 'o%';
> Orders
SHOW CREATE VIEW v;
> v|CREATE SQL SECURITY DEFINER VIEW `v` (`id`) AS SELECT id FROM orders|utf8mb4|utf8mb4_bin
CREATE TABLE orders (x INT);
! already exists
CREATE TABLE IF NOT EXISTS orders AS SELECT 1 x;
? already exists
CREATE TABLE twice (x INT, X INT);
! two columns
CREATE TABLE failed AS SELECT CAST(note AS INT) n FROM orders;
! it's
SELECT * FROM failed;
! unknown table

# What is not implemented is named.
CREATE TABLE a (x INT AUTO_INCREMENT);
! AUTO_INCREMENT
CREATE TABLE a (x INT CHECK (x > 0));
! CHECK
INSERT INTO orders (id) VALUES (1) ON DUPLICATE KEY UPDATE id = 2;
! ON DUPLICATE KEY UPDATE
SELECT * FROM orders FOR UPDATE;
! FOR UPDATE

SELECT totl FROM orders;
! did you mean "total"
SELECT * FROM order_s;
! did you mean "Orders"
SELECT lenght(note) FROM orders;
! did you mean "length"
SELECT id,
  FROM orders;
! line 2, column 3
SELECT CAST(id AS INT) NULLS FROM orders ORDER BY id NULLS LAST wrong;
! column 65
SELEC 1;
! did you mean "SELECT"
DROP TABLE system.nodes;
! system

SET @x = (SELECT count(*) FROM orders), @y = 'text';
SELECT @x + 1, @y, @unset, @@autocommit;
> 3|text|NULL|1

DROP TABLE copy, missing;
! unknown table "missing"
DROP TABLE IF EXISTS copy, missing;
USE main;
SELECT count(*) FROM shop.v;
> 2
DROP DATABASE shop;
SELECT * FROM shop.orders;
! unknown database
DROP DATABASE main;
! cannot be dropped
