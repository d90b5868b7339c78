CREATE TABLE t (id INT NOT NULL, s VARCHAR(10), x DOUBLE, d DECIMAL(6,2), b BOOLEAN);
INSERT INTO t VALUES (1, 'apple', 1.5, 10.25, TRUE), (2, 'Banana', -2, NULL, FALSE), (3, NULL, NULL, 0.5, NULL);
+ 3
INSERT INTO t VALUES (4, 'apple', 0, -3, TRUE), (5, '', 1e10, 10.25, FALSE), (6, 'a_c%', 2.5, 7, NULL);

SELECT 1, 'a', NULL, 1.50, TRUE;
> 1|a|NULL|1.50|1
SELECT * FROM t WHERE id = 1;
> 1|apple|1.5|10.25|1
: id INT, s VARCHAR(10), x DOUBLE, d DECIMAL(6,2), b BOOLEAN
SELECT ID + 1, T.s AS name FROM T WHERE Id = 2;
> 3|Banana
: ID + 1 BIGINT, name VARCHAR(10)

# Rows come back in the order that they were added.
SELECT id FROM t;
>> 1; 2; 3; 4; 5; 6
SELECT id FROM t LIMIT 2 OFFSET 3;
>> 4; 5
SELECT id FROM t LIMIT 4, 10;
>> 5; 6
SELECT id FROM t LIMIT 0;

# NULL
SELECT id FROM t WHERE x > 0;
> 1; 5; 6
SELECT id FROM t WHERE NOT x > 0;
> 2; 4
SELECT id FROM t WHERE b OR x IS NULL;
> 1; 3; 4
SELECT id FROM t WHERE b IS NOT TRUE;
> 2; 3; 5; 6
SELECT id FROM t WHERE d IN (10.25, 7, NULL);
> 1; 5; 6
SELECT id FROM t WHERE d NOT IN (10.25, NULL);
SELECT id FROM t WHERE d NOT BETWEEN 0 AND 8;
> 1; 4; 5
SELECT NULL AND FALSE, NULL OR TRUE, NULL AND TRUE, NULL = NULL, NULL <=> NULL, 1 <=> NULL, TRUE XOR NULL;
> 0|1|NULL|NULL|1|0|NULL
SELECT id FROM t WHERE s IS DISTINCT FROM 'apple';
> 2; 3; 5; 6
SELECT id FROM t WHERE d IS NOT DISTINCT FROM NULL;
> 2
SELECT id FROM t WHERE (id, s) IN ((1, 'apple'), (2, 'x'), (4, 'apple'));
> 1; 4
SELECT id FROM t WHERE (d, id) > (10.25, 1);
> 5

# Strings compare as bytes.
SELECT 'a' = 'A', 'a' = 'a ', 'B' < 'a', 'a' || 'b';
> 0|0|1|ab
SELECT id FROM t WHERE s LIKE 'a%';
> 1; 4; 6
SELECT id FROM t WHERE s LIKE 'a\_c\%';
> 6
SELECT id FROM t WHERE s NOT LIKE '%an_n%';
> 1; 4; 5; 6
SELECT id FROM t WHERE s LIKE '%!%' ESCAPE '!';
> 6
SELECT id FROM t WHERE s ILIKE 'b%' OR s REGEXP 'p{2}';
> 1; 2; 4

SELECT id, CASE WHEN x < 0 THEN 'low' WHEN x < 2 THEN 'mid' END, CASE id WHEN 1 THEN 1.5 ELSE 2 END FROM t WHERE id < 4;
> 1|mid|1.5; 2|low|2.0; 3|NULL|2.0
SELECT coalesce(d, x, 0), nullif(id, 2), if(b, 'y', 'n') FROM t WHERE id IN (2, 3);
> -2|NULL|n; 0.5|3|n
# A branch that is not taken cannot fail.
SELECT CASE WHEN s REGEXP '^[0-9]+$' THEN CAST(s AS INT) ELSE -1 END FROM t WHERE id < 3;
> -1; -1
SELECT id FROM t WHERE s REGEXP '^[0-9]+$' AND CAST(s AS INT) > 0;

# ORDER BY
SELECT id FROM t ORDER BY s, id DESC;
>> 3; 5; 2; 6; 4; 1
SELECT id FROM t ORDER BY d DESC, 1;
>> 1; 5; 6; 3; 4; 2
SELECT id FROM t ORDER BY d DESC NULLS FIRST, id;
>> 2; 1; 5; 6; 3; 4
SELECT id FROM t ORDER BY x NULLS LAST;
>> 2; 4; 1; 6; 5; 3
SELECT -id AS id FROM t ORDER BY id LIMIT 2;
>> -6; -5
SELECT id FROM t ORDER BY id % 3, -id LIMIT 3 OFFSET 1;
>> 3; 4; 1
SELECT id FROM t ORDER BY id DESC OFFSET 1 ROWS FETCH FIRST 2 ROWS ONLY;
>> 5; 4
SELECT * FROM (SELECT id FROM t ORDER BY id DESC LIMIT 3) ORDER BY id;
>> 4; 5; 6
SELECT number FROM numbers(500) ORDER BY number % 7 DESC, number LIMIT 3 OFFSET 70;
>> 496; 5; 12

SELECT DISTINCT s FROM t;
> apple; Banana; NULL; ; a_c%
SELECT DISTINCT d, b FROM t WHERE d > 7 ORDER BY b DESC;
>> 10.25|1; 10.25|0
SELECT DISTINCT s FROM t ORDER BY id;
! ORDER BY can use only what the select list has

SELECT q.a, q.b FROM (SELECT id, s FROM t) AS q(a, b) WHERE a = 2;
> 2|Banana
SELECT * FROM (VALUES (1, 'a'), (2.5, NULL)) v(n, s);
> 1.0|a; 2.5|NULL
SELECT count (*), sum (id) FROM t;
> 6|21
SELECT count(*) FROM numbers(0);
> 0
SELECT 1 FROM DUAL WHERE FALSE;

# A table made in order keeps it.
CREATE TABLE sorted AS SELECT number * 37 % 101 AS n FROM numbers(101) ORDER BY n DESC;
+ 101
SELECT n FROM sorted LIMIT 3 OFFSET 49;
>> 51; 50; 49
SELECT n FROM sorted WHERE n % 25 = 0;
>> 100; 75; 50; 25; 0
