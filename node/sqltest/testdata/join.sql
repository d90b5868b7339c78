CREATE TABLE l (k INT, a TEXT);
CREATE TABLE r (k BIGINT, b TEXT);
CREATE TABLE nothing (k INT, c TEXT);
INSERT INTO l VALUES (1, 'a'), (2, 'b'), (2, 'c'), (3, 'd'), (NULL, 'e');
INSERT INTO r VALUES (2, 'v'), (2, 'w'), (3, 'x'), (4, 'y'), (NULL, 'z');

SELECT a, b FROM l JOIN r ON l.k = r.k;
> b|v; b|w; c|v; c|w; d|x
SELECT a, b FROM l LEFT JOIN r ON l.k = r.k AND b > 'v';
> a|NULL; b|w; c|w; d|x; e|NULL
SELECT a, b FROM l LEFT JOIN r ON l.k = r.k AND a = 'd';
> a|NULL; b|NULL; c|NULL; d|x; e|NULL
SELECT a FROM l LEFT JOIN r ON l.k = r.k WHERE b IS NULL;
> a; e
SELECT a, b FROM l RIGHT JOIN r ON l.k = r.k AND a <> 'b';
> c|v; c|w; d|x; NULL|y; NULL|z
SELECT a, b FROM l FULL JOIN r ON l.k = r.k AND l.k > 2;
> a|NULL; b|NULL; c|NULL; d|x; e|NULL; NULL|v; NULL|w; NULL|y; NULL|z
SELECT a, b FROM l FULL OUTER JOIN r ON l.k > r.k WHERE a > 'c' OR b > 'x';
> d|v; d|w; e|NULL; NULL|y; NULL|z
SELECT a, b FROM l FULL JOIN r ON EXISTS (SELECT * FROM l m WHERE m.k = l.k + 2 AND m.k = r.k);
> a|x; b|NULL; c|NULL; d|NULL; e|NULL; NULL|v; NULL|w; NULL|y; NULL|z
SELECT count(*), count(a), count(b) FROM l FULL JOIN r ON FALSE;
> 10|5|5
SELECT count(*) FROM l CROSS JOIN r, l m;
> 125
SELECT a, b FROM l JOIN r ON l.k <=> r.k WHERE a > 'c';
> d|x; e|z
SELECT a, b FROM l JOIN r ON l.k + 1 = r.k OR l.k = r.k + 1 WHERE a IN ('a', 'd');
> a|v; a|w; d|y; d|v; d|w
SELECT a, b FROM l, r WHERE r.k BETWEEN l.k + 2 AND l.k + 3;
> a|x; a|y; b|y; c|y

SELECT * FROM l JOIN r USING (k) WHERE k = 3;
> 3|d|x
SELECT * FROM l NATURAL RIGHT JOIN r WHERE b = 'y';
> 4|NULL|y
SELECT k, l.k, r.k FROM l FULL JOIN r USING (k) WHERE k IN (1, 4);
> 1|1|NULL; 4|NULL|4
SELECT count(*) FROM l NATURAL FULL JOIN r NATURAL FULL JOIN nothing;
> 9
SELECT k FROM l, r;
! ambiguous
SELECT * FROM l, l;
! give one an alias

SELECT a, c FROM l LEFT JOIN nothing USING (k) WHERE k = 1;
> a|NULL
SELECT count(*) FROM nothing FULL JOIN l USING (k);
> 5
SELECT count(*) FROM l JOIN nothing USING (k);
> 0
# A constant on the optional side is NULL where there is no match.
SELECT a, one FROM l LEFT JOIN (SELECT k, 1 one FROM r WHERE b = 'x') q USING (k) WHERE a > 'c';
> d|1; e|NULL
SELECT l.a, b, m.a FROM l LEFT JOIN (r JOIN l m ON m.k = r.k - 1) ON l.k = r.k WHERE l.k <> 2;
> a|NULL|NULL; d|x|b; d|x|c
SELECT l.a, b, m.a FROM l LEFT JOIN r ON l.k = r.k LEFT JOIN l m ON m.k = coalesce(r.k, 1) WHERE l.a IN ('a', 'd');
> a|NULL|a; d|x|d

# Keys of different types.
SELECT a FROM l JOIN (VALUES (1.0), (2.5)) v(x) ON k = x;
> a
SELECT a FROM l JOIN (VALUES (3e0), (2.5e0)) v(x) ON k = x;
> d
SELECT count(*) FROM (VALUES (DATE '2024-01-01')) a(d) JOIN (VALUES (TIMESTAMP '2024-01-01 00:00:00'), (TIMESTAMP '2024-01-01 00:00:01')) b(d) USING (d);
> 1

SELECT a, b FROM l, LATERAL (SELECT b FROM r WHERE r.k >= l.k ORDER BY b DESC LIMIT 1 OFFSET 1) q;
> a|x; b|x; c|x; d|x
SELECT a, n FROM l CROSS JOIN LATERAL (SELECT count(*) n FROM r WHERE r.k = l.k) q;
> a|0; b|2; c|2; d|1; e|0
SELECT a, x FROM l LEFT JOIN LATERAL (SELECT a || b x FROM r WHERE r.k = l.k + 2) q ON TRUE;
> a|ax; b|by; c|cy; d|NULL; e|NULL
SELECT x FROM l, LATERAL (VALUES (k), (k * 10)) v(x) WHERE a = 'd';
> 3; 30

# Large enough to be partitioned and to spill, with one key far commoner than the rest.
CREATE TABLE big AS SELECT number n, if(number % 2 = 0, 0, number) k FROM numbers(400) ORDER BY n;
SELECT count(*), sum(x.n) FROM big x JOIN big y ON x.k = y.k;
> 40200|8000000
SELECT count(*), count(x.n), count(y.n) FROM big x FULL JOIN big y ON x.k = y.n + 200;
> 700|400|400

SELECT a, b FROM l POSITIONAL JOIN (SELECT b FROM r ORDER BY b DESC);
>> a|z; b|y; c|x; d|w; e|v
SELECT count(*), sum(x.n = number), sum(y.n + number) FROM big x POSITIONAL JOIN numbers(400) POSITIONAL JOIN (SELECT n FROM big ORDER BY n DESC) y;
> 400|400|159600
SELECT * FROM l POSITIONAL JOIN nothing;
! different numbers of rows
