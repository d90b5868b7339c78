# What MySQL's drivers and database browsers ask.
CREATE TABLE t (id INT NOT NULL, name VARCHAR(20) DEFAULT 'it''s', price DECIMAL(10,2), ok BOOLEAN, at DATETIME);
INSERT INTO t (id, price) VALUES (1, 1.5), (2, 2.5), (3, NULL);
CREATE VIEW v AS SELECT id FROM t;

SHOW FULL COLUMNS FROM t WHERE Field IN ('id', 'name');
>> id|int|NULL|NO||NULL||select,insert,update|; name|varchar(20)|utf8mb4_bin|YES||it's||select,insert,update|
SHOW FULL TABLES FROM main WHERE Table_type = 'VIEW';
> v|VIEW
SHOW TABLES FROM information_schema LIKE 'schemata';
> SCHEMATA
SHOW TABLE STATUS WHERE `Rows` <> 3;
SHOW INDEX FROM t;
SHOW KEYS FROM absent;
! unknown table
SHOW FULL TRIGGERS FROM absent;
! unknown database
SHOW PROCEDURE STATUS WHERE Db = 'main';
SHOW FUNCTION STATUS LIKE 'main';
SHOW CREATE DATABASE IF NOT EXISTS MAIN;
> main|CREATE DATABASE IF NOT EXISTS `main`
SHOW COLLATION WHERE Charset = 'utf8mb4';
> utf8mb4_bin|utf8mb4|46|Yes|Yes|1|NO PAD
SHOW CHARACTER SET LIKE 'utf%';
> utf8mb4|UTF-8 Unicode|utf8mb4_bin|4
SHOW STORAGE ENGINES;
> SphereQL|DEFAULT|Replicated columnar slices|YES|NO|YES
SHOW PLUGINS LIKE 'mysql%';
> mysql_native_password|ACTIVE|AUTHENTICATION|NULL|NULL
SHOW STATUS LIKE 'threads_running';
> Threads_running|1
SHOW PROFILES;
! SHOW PROFILES is not supported

SELECT table_name, table_type, table_rows FROM information_schema.tables WHERE table_schema = database();
> t|BASE TABLE|3; v|VIEW|NULL
SELECT column_name, data_type, column_type, is_nullable, character_maximum_length, numeric_precision, numeric_scale
FROM INFORMATION_SCHEMA.COLUMNS WHERE table_name = 't' ORDER BY ordinal_position;
>> id|int|int|NO|NULL|10|0; name|varchar|varchar(20)|YES|20|NULL|NULL; price|decimal|decimal(10,2)|YES|NULL|10|2
>> ok|tinyint|tinyint(1)|YES|NULL|3|0; at|datetime|datetime(6)|YES|NULL|NULL|NULL
SELECT table_schema, table_name FROM information_schema.tables EXCEPT SELECT table_schema, table_name FROM information_schema.columns;
SELECT table_name, view_definition, definer FROM information_schema.views;
> v|SELECT id FROM t|root@%
SELECT count(*) FROM information_schema.key_column_usage JOIN information_schema.referential_constraints USING (constraint_name);
> 0
SELECT user, host, super_priv FROM mysql.user;
> root|%|Y
CREATE DATABASE information_schema;
! already exists
DELETE FROM information_schema.tables;
! cannot be changed

# Variables.
SET NAMES utf8mb4 COLLATE utf8mb4_general_ci;
? stays utf8mb4_bin
SHOW WARNINGS;
> Warning|1105|collation_connection stays utf8mb4_bin
SHOW COUNT(*) WARNINGS;
> 1
SELECT nothing;
! unknown column
SHOW ERRORS WHERE Code <> 1054;
SELECT @@error_count;
> 1
SET sql_mode = concat(@@sql_mode, ',ANSI_QUOTES');
! cannot be ANSI_QUOTES
SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
! snapshot isolation
SET wait_timeout = 77;
SELECT @@wait_timeout, @@session.wait_timeout, @@global.wait_timeout;
> 77|77|28800
SHOW GLOBAL VARIABLES WHERE Variable_name IN ('wait_timeout', 'autocommit');
> wait_timeout|28800; autocommit|ON
SET sql_select_limit = 1;
SELECT id FROM t ORDER BY id;
> 1
SELECT count(*) FROM (SELECT id FROM t) UNION ALL SELECT 0 LIMIT 5;
> 3; 0
SET sql_select_limit = DEFAULT;
/*!40101 SET @old = @@sql_mode, @n = 1 */;
SELECT @n /*!50000 + 10 */ /*!999999 + 100 */, '/*! 1 */';
> 11|/*! 1 */

SELECT last_insert_id(), charset('a'), collation('a'), collation(1);
> 0|utf8mb4|utf8mb4_bin|binary

START TRANSACTION READ ONLY, WITH CONSISTENT SNAPSHOT;
DELETE FROM t;
! READ ONLY
ROLLBACK WORK;
SET TRANSACTION READ ONLY;
BEGIN WORK;
DELETE FROM t;
! READ ONLY
COMMIT WORK;
DELETE FROM t WHERE id = 3;
+ 1
SET SESSION TRANSACTION READ ONLY;
DELETE FROM t;
! READ ONLY
START TRANSACTION READ WRITE;
INSERT INTO t (id) VALUES (3);
SAVEPOINT a;
DELETE FROM t;
SAVEPOINT b;
ROLLBACK TO a;
RELEASE SAVEPOINT b;
! no savepoint
COMMIT;
SET tx_read_only = 0;
SELECT count(*), @@transaction_read_only FROM t;
> 3|0

# Preparing runs nothing, and values stay values.
PREPARE add_one FROM 'INSERT INTO t (id, name) VALUES (?, ?)';
SET @id = 4, @name = ''');DROP TABLE t #', @text = 'SELECT name, round(price, ?) FROM t WHERE id >= ? ORDER BY id DESC LIMIT ?';
EXECUTE add_one USING @id, @name;
+ 1
PREPARE find FROM @text;
EXECUTE find USING @n, @n, @n;
> ');DROP TABLE t #|NULL
EXECUTE find USING @n;
! 3 question marks
DEALLOCATE PREPARE find;
EXECUTE find;
! no statement
PREPARE odd FROM 'SELECT date_trunc(?, at), lag(id, ?) OVER (ORDER BY id ROWS ? PRECEDING), at + INTERVAL ? DAY FROM t, numbers(?)';
PREPARE bad FROM 'SELECT round(prise, ?) FROM t';
! unknown column
PREPARE gone FROM 'DROP TABLE t';
PREPARE gone FROM 'DELETE FROM t';
PREPARE again FROM 'EXECUTE again';
! not supported
PREPARE secret FROM 'CREATE USER a IDENTIFIED BY ''hunter2''';
SELECT count(*) FROM system.queries WHERE `sql` LIKE concat('%hunter', '2%');
> 0
SELECT count(*) FROM t;
> 4
LOAD DATA LOCAL INFILE 'x' INTO TABLE t;
! sphere import
