CREATE TABLE t (g TEXT, i INT, v INT, d DATE);
INSERT INTO t VALUES ('a', 1, 10, '2024-01-01'), ('a', 2, 20, '2024-01-02'), ('b', 5, 5, '2024-01-01');
INSERT INTO t VALUES ('a', 3, 20, '2024-01-05'), ('a', 4, NULL, '2024-01-06'), (NULL, 6, 7, NULL);

SELECT i, row_number() OVER (PARTITION BY g ORDER BY i DESC), rank() OVER w, dense_rank() OVER w FROM t WINDOW w AS (ORDER BY v DESC) ORDER BY i;
>> 1|4|3|2; 2|3|1|1; 3|2|1|1; 4|1|6|5; 5|1|5|4; 6|1|4|3
SELECT i, ntile(4) OVER w, percent_rank() OVER w, round(cume_dist() OVER w, 2) FROM t WINDOW w AS (ORDER BY i);
> 1|1|0|0.17; 2|1|0.2|0.33; 3|2|0.4|0.5; 4|2|0.6|0.67; 5|3|0.8|0.83; 6|4|1|1
SELECT i, lag(v) OVER w, lead(v, 2, -i) OVER w, first_value(v) OVER w, nth_value(v, 2) OVER w FROM t WHERE g = 'a' WINDOW w AS (ORDER BY i);
> 1|NULL|20|10|NULL; 2|10|NULL|10|20; 3|20|-3|10|20; 4|20|-4|10|20

# The default frame ends after the row's equals.
SELECT i, sum(v) OVER (PARTITION BY g ORDER BY v), sum(v) OVER (PARTITION BY g), count(*) OVER () FROM t;
> 1|10|50|6; 2|50|50|6; 3|50|50|6; 4|NULL|50|6; 5|5|5|6; 6|7|7|6
SELECT i, avg(v) OVER (w ROWS 1 PRECEDING), min(v) OVER (w ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING),
  last_value(i) OVER (w ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) FROM t WINDOW w AS (ORDER BY i);
> 1|10|20|6; 2|15|20|6; 3|20|5|6; 4|20|5|6; 5|5|7|6; 6|6|NULL|6
SELECT i, count(*) OVER (ORDER BY v RANGE BETWEEN 3 PRECEDING AND 2 FOLLOWING), count(*) OVER (ORDER BY v DESC RANGE 10 PRECEDING) FROM t;
> 1|2|3; 2|2|2; 3|2|2; 4|1|1; 5|2|3; 6|2|2
SELECT i, sum(i) OVER (ORDER BY d RANGE BETWEEN INTERVAL 3 DAY PRECEDING AND CURRENT ROW) FROM t;
> 1|6; 2|8; 3|5; 4|7; 5|6; 6|6
SELECT i, count(DISTINCT v) OVER (PARTITION BY g), sum(v) FILTER (WHERE i > 1) OVER (ORDER BY i), median(v) OVER (PARTITION BY g), group_concat(i) OVER (ORDER BY i) FROM t WHERE i < 4;
> 1|2|NULL|20|1; 2|2|20|20|1,2; 3|2|40|20|1,2,3

SELECT g, sum(v), rank() OVER (ORDER BY sum(v) DESC), sum(sum(v)) OVER () FROM t GROUP BY g;
> a|50|1|62; NULL|7|2|62; b|5|3|62
SELECT i FROM t ORDER BY row_number() OVER (ORDER BY v DESC, i DESC) LIMIT 3;
>> 3; 2; 1
SELECT DISTINCT g, max(i) OVER (PARTITION BY g) FROM t;
> a|4; b|5; NULL|6
# A filter outside does not change what the window sees.
SELECT i, n FROM (SELECT i, count(*) OVER (PARTITION BY g) n FROM t) WHERE i = 2;
> 2|4
SELECT i FROM (SELECT i, row_number() OVER (PARTITION BY g ORDER BY v DESC, i) rank FROM t) WHERE rank = 1;
> 2; 5; 6
SELECT sum(s), max(r) FROM (SELECT sum(number) OVER (PARTITION BY number % 3 ORDER BY number ROWS 1 PRECEDING) s, rank() OVER (ORDER BY number DIV 10) r FROM numbers(600));
> 357606|591

SELECT i FROM t WHERE row_number() OVER () = 1;
! cannot be used in WHERE
SELECT rank() FROM t;
! needs a window
SELECT sum(v) OVER (ORDER BY i GROUPS 1 PRECEDING) FROM t;
! GROUPS
SELECT ntile(2) IGNORE NULLS OVER (ORDER BY i) FROM t;
! cannot have IGNORE NULLS
SELECT lag(v) FROM LAST OVER (ORDER BY i) FROM t;
! only nth_value

SELECT i, last_value(v IGNORE NULLS) OVER w, lag(v) IGNORE NULLS OVER w, lead(v, 2, -i) IGNORE NULLS OVER w, lag(v, 0, 1 IGNORE NULLS) OVER w,
  lag(v RESPECT NULLS) OVER w FROM t WINDOW w AS (ORDER BY i);
> 1|10|NULL|20|10|NULL; 2|20|10|5|20|10; 3|20|20|7|20|20; 4|20|20|7|NULL|20; 5|5|20|-5|5|NULL; 6|7|5|-6|7|5
SELECT i, first_value(v) IGNORE NULLS OVER w, nth_value(v, 2) FROM LAST OVER w, nth_value(v, 2) FROM LAST IGNORE NULLS OVER w,
  nth_value(v, 2) FROM FIRST RESPECT NULLS OVER w FROM t WINDOW w AS (ORDER BY i ROWS BETWEEN CURRENT ROW AND 2 FOLLOWING);
> 1|10|20|20|20; 2|20|20|20|20; 3|20|NULL|20|NULL; 4|5|5|5|5; 5|5|5|5|7; 6|7|NULL|NULL|NULL

# QUALIFY keeps rows once every window has seen them all.
SELECT i FROM t QUALIFY row_number() OVER (PARTITION BY g ORDER BY i DESC) = 1;
> 4; 5; 6
SELECT i, rank() OVER w AS r, count(*) OVER () FROM t WHERE i > 1 WINDOW w AS (ORDER BY v DESC) QUALIFY i > 2 AND r <= 3 ORDER BY i DESC LIMIT 5;
>> 6|3|5; 3|1|5
SELECT i FROM (SELECT * FROM t) QUALIFY (lag(i) OVER w) IN (SELECT i FROM t WHERE v = 20) WINDOW w AS (ORDER BY i);
> 3; 4
SELECT i FROM t x QUALIFY i IN (1, 5) ORDER BY count(*) OVER (PARTITION BY g), i;
>> 5; 1
SELECT DISTINCT g FROM t QUALIFY NOT i = min(i) OVER (PARTITION BY g) ORDER BY g;
>> a
SELECT g, sum(v) FROM t GROUP BY g WITH ROLLUP QUALIFY 3 > rank() OVER (ORDER BY sum(v) DESC) UNION ALL SELECT g, i FROM t QUALIFY i = max(i) OVER ();
> NULL|62; a|50; NULL|6
SELECT (SELECT u.i FROM t u WHERE u.g = t.g QUALIFY row_number() OVER (ORDER BY u.v DESC, u.i) = '1'::INT) FROM t WHERE i > 3;
> 2; 5; NULL
SELECT CAST(s AS INT) FROM (VALUES (1, 'x'), (2, '7')) v(n, s) QUALIFY n = max(n) OVER ();
> 7
SELECT g FROM t GROUP BY g QUALIFY row_number() OVER (ORDER BY i) = 1;
! must be in GROUP BY
SELECT qualify.qualify FROM (SELECT i qualify FROM t) qualify LEFT JOIN t ON qualify - 1 = i WHERE qualify NOT IN (1, 2) AND qualify - 4 < 0 ORDER BY qualify;
> 3
SELECT n FROM (SELECT 1) AS qualify (n);
> 1

# Rows that cannot be among a partition's first few are dropped before the sort, but ties and NULLs are not.
CREATE TABLE scores AS SELECT number n, number % 3 k, nullif(number * 7 % 40 DIV 2, 5) v, concat('a long prefix ', number * 7 % 40 + 10) s FROM numbers(240);
SELECT k, count(*), min(v) FROM (SELECT *, rank() OVER (PARTITION BY k ORDER BY v DESC) r FROM scores) WHERE r <= 5 GROUP BY k;
> 0|8|18; 1|8|18; 2|8|18
SELECT k, count(*), count(v) FROM (SELECT *, row_number() OVER (PARTITION BY k ORDER BY v) r FROM scores) WHERE r < 7 GROUP BY k;
> 0|6|2; 1|6|2; 2|6|2
SELECT k, s FROM (SELECT *, row_number() OVER (PARTITION BY k ORDER BY s DESC) r FROM scores) WHERE r = 3;
> 0|a long prefix 48; 1|a long prefix 48; 2|a long prefix 48
SELECT k, total FROM (SELECT *, row_number() OVER w r, count(*) OVER (w ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) total FROM scores WINDOW w AS (PARTITION BY k ORDER BY n)) WHERE r = 1;
> 0|80; 1|80; 2|80

# A top-N tells the scan what it has bettered.
CREATE TABLE tall AS SELECT number n, nullif(number % 5000, 4999) v, concat('row ', number) s FROM numbers(6000);
SELECT s FROM tall ORDER BY v DESC, n DESC LIMIT 2;
>> row 4998; row 4997
SELECT s FROM tall ORDER BY v, n DESC LIMIT 3;
>> row 4999; row 5000; row 0
SELECT n FROM tall ORDER BY s DESC LIMIT 2;
>> 999; 998
