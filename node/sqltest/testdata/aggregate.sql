CREATE TABLE sales (region TEXT, item TEXT, n INT, price DECIMAL(5,2));
INSERT INTO sales VALUES ('east', 'nut', 1, 0.10), ('east', 'nut', 3, 0.20), ('east', 'bolt', 3, NULL), ('west', 'nut', 5, 0.10);
INSERT INTO sales VALUES ('west', NULL, NULL, 1.00), (NULL, 'bolt', 8, 2.00);
CREATE TABLE nothing (k INT, v INT);

SELECT count(*), count(n), sum(n), avg(n), min(item), max(price), sum(n * price) FROM sales;
> 6|5|20|4|bolt|2.00|17.20
SELECT count(*), count(v), sum(v), avg(v), min(v), count(DISTINCT v), group_concat(v), median(v) FROM nothing;
> 0|0|NULL|NULL|NULL|0|NULL|NULL
SELECT k, count(*) FROM nothing GROUP BY k;
SELECT region, count(*), sum(n) FROM sales GROUP BY region;
> east|3|7; west|2|5; NULL|1|8
SELECT upper(region) r, sum(n) total FROM sales GROUP BY r HAVING total > 5 ORDER BY total DESC;
>> NULL|8; EAST|7
SELECT n % 2 + 1, count(*) FROM sales GROUP BY n % 2;
> 2|4; 1|1; NULL|1
SELECT region, item, count(*) FROM sales WHERE region = 'east' GROUP BY ALL;
> east|nut|2; east|bolt|1
SELECT region FROM sales GROUP BY 1 ORDER BY max(price) DESC;
>> NULL; west; east
SELECT 'some' FROM sales HAVING count(*) > 1;
> some
SELECT item, n FROM sales GROUP BY item;
! column "n" must be in GROUP BY
SELECT * FROM sales WHERE sum(n) > 1;
! cannot be used in WHERE
SELECT sum(count(*)) FROM sales;
! cannot be used in an aggregate's argument

SELECT count(DISTINCT region), count(DISTINCT n), sum(DISTINCT n), avg(DISTINCT n), sum(n), count(*), count(DISTINCT region, item) FROM sales;
> 2|4|17|4.25|20|6|3
SELECT region, count(DISTINCT item), count(DISTINCT price), max(n) FROM sales GROUP BY region;
> east|2|2|3; west|1|2|5; NULL|1|1|8
SELECT count(DISTINCT k), count(DISTINCT v), count(*) FROM nothing;
> 0|0|0
SELECT count(*) FILTER (WHERE n > 2), sum(n) FILTER (WHERE item = 'nut'), count(DISTINCT n) FILTER (WHERE region = 'east'), min(n) FILTER (WHERE FALSE) FROM sales;
> 4|9|2|NULL
SELECT group_concat(n ORDER BY n DESC), group_concat(DISTINCT item ORDER BY item SEPARATOR '+'), string_agg(region, '/' ORDER BY region) FROM sales;
> 8,5,3,3,1|bolt+nut|east/east/east/west/west
SELECT var_pop(n), var_samp(n), round(stddev_pop(n), 4), median(n), percentile_cont(0.125) WITHIN GROUP (ORDER BY n), percentile_disc(0.3) WITHIN GROUP (ORDER BY n DESC) FROM sales;
> 5.6|7|2.3664|3|2|5
SELECT approx_count_distinct(number % 100), bool_and(number < 999), bool_or(number = 999), count_if(number < 5) FROM numbers(1000);
> 100|0|1|5
SELECT json_arrayagg(n), json_objectagg(item, price) FROM sales WHERE region IS NULL;
> [8]|{"bolt": 2.00}
SELECT count(*), sum(c), min(c), max(c) FROM (SELECT count(*) c FROM numbers(3000) GROUP BY number % 700, CAST(number % 7 AS TEXT));
> 700|3000|4|5

SELECT region, sum(n), grouping(region) FROM sales GROUP BY region WITH ROLLUP;
> east|7|0; west|5|0; NULL|8|0; NULL|20|1
SELECT region, item, count(*), grouping(region, item) FROM sales WHERE region = 'west' GROUP BY ROLLUP (region, item);
> west|nut|1|0; west|NULL|1|0; west|NULL|2|1; NULL|NULL|2|3
SELECT region, item, sum(n) FROM sales WHERE item = 'nut' GROUP BY CUBE (region, item);
> east|nut|4; west|nut|5; east|NULL|4; west|NULL|5; NULL|nut|9; NULL|NULL|9
SELECT region, item, count(DISTINCT n) FROM sales GROUP BY GROUPING SETS ((region), (item), ()) HAVING count(*) > 2;
> east|NULL|2; NULL|nut|3; NULL|NULL|4
SELECT k, count(*), sum(v) FROM nothing GROUP BY ROLLUP (k);
> NULL|0|NULL
# A key is NULL in a total, but not inside its aggregates.
SELECT n, sum(n) FROM sales WHERE n > 4 GROUP BY ROLLUP (n) ORDER BY grouping(n), n;
>> 5|5; 8|8; NULL|13
SELECT * FROM (SELECT region, sum(n) FROM sales GROUP BY ROLLUP (region)) WHERE region IS NULL;
> NULL|8; NULL|20
SELECT p, q, grouping(p, q) FROM (SELECT n p, n q FROM sales WHERE n = 8) GROUP BY ROLLUP (p, q);
> 8|8|0; 8|NULL|1; NULL|NULL|3
# Each empty set has its row, also in a correlated subquery that finds none.
SELECT (SELECT n FROM nothing WHERE k = n GROUP BY GROUPING SETS ((), (), (v)) LIMIT 1 OFFSET 1) FROM sales WHERE n = 8;
> 8
# A joined column is one key under either of its names.
SELECT a.n FROM sales a JOIN sales b USING (n) WHERE n = 8 GROUP BY ROLLUP (a.n, n);
> 8; 8; NULL
