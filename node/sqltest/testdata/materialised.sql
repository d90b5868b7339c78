CREATE TABLE sales (shop TEXT, amount DECIMAL(10,2), weight DOUBLE);
CREATE MATERIALIZED VIEW whole AS SELECT count(*) AS n, sum(amount) AS total, max(amount) AS most FROM sales;
TABLE whole;
> 0|NULL|NULL
INSERT INTO sales VALUES ('a', 1, 1e20), ('a', 2, 1), ('b', NULL, NULL), (NULL, 4, 0.5);
CREATE MATERIALIZED VIEW totals (shop, n, total, mean, weight) AS SELECT shop, count(*), sum(amount), avg(amount), sum(weight) FROM sales GROUP BY shop;
CREATE MATERIALIZED VIEW dear AS SELECT shop, amount * 2 AS twice FROM sales WHERE amount > 1;
INSERT INTO sales VALUES ('a', 2, 2), ('c', 5, 5);
DELETE FROM sales WHERE amount = 1 OR shop = 'c';
SELECT shop, n, total, weight FROM totals;
> a|2|4.00|3; b|1|NULL|NULL; NULL|1|4.00|0.5
TABLE dear;
> a|4.00; a|4.00; NULL|8.00
TABLE whole;
> 4|8.00|4.00
DELETE FROM sales WHERE weight = 2;
TABLE dear;
> a|4.00; NULL|8.00

# A transaction sees its own changes, and others do not.
BEGIN;
UPDATE sales SET amount = 7 WHERE shop = 'b';
SELECT total FROM totals WHERE shop = 'b';
> 7.00
@other SELECT total FROM totals WHERE shop = 'b';
> NULL
ROLLBACK;
REFRESH MATERIALIZED VIEW totals;
SELECT total FROM totals WHERE shop = 'b';
> NULL

# A view follows its table through anything.
TRUNCATE sales;
TABLE totals;
ALTER TABLE sales ADD note TEXT;
INSERT INTO sales VALUES ('z', 9, 9, 'x');
TABLE dear;
> z|18.00
DROP TABLE sales;
TABLE dear;
! sales
CREATE TABLE sales AS SELECT 'y' AS shop, 3 AS amount, 1e0 AS weight;
TABLE dear;
> y|6
CREATE MATERIALIZED VIEW joined AS SELECT a.shop, b.twice FROM sales a JOIN dear b USING (shop);
INSERT INTO sales VALUES ('x', 5, 0);
TABLE joined;
> y|6; x|10

INSERT INTO dear VALUES ('q', 1);
! view
CREATE MATERIALIZED VIEW dear AS SELECT 1 AS n;
! already exists
CREATE MATERIALIZED VIEW IF NOT EXISTS dear AS SELECT 1 AS n;
CREATE OR REPLACE MATERIALIZED VIEW dear AS SELECT 1 AS n;
TABLE dear;
> 1
CREATE MATERIALIZED VIEW bad AS SELECT rand() AS r FROM sales;
! random
CREATE MATERIALIZED VIEW bad AS SELECT now() AS t FROM sales;
! depend on the time
CREATE MATERIALIZED VIEW bad AS SELECT * FROM system.nodes;
! only tables
REFRESH MATERIALIZED VIEW sales;
! not a materialised view
DROP MATERIALIZED VIEW dear;
DROP MATERIALIZED VIEW IF EXISTS dear;
