CREATE TABLE pages (id INT, body TEXT);
INSERT INTO pages VALUES (1, 'To be or'), (2, NULL), (3, ''), (4, 'not é');

# Scalar functions
SELECT id, word_count(body), WORD_COUNT(id) FROM pages;
>> 1|3|1; 2|NULL|1; 3|0|1; 4|2|1
: id INT, word_count(body) BIGINT, WORD_COUNT(id) BIGINT
SELECT double(1.25), CAST(2 AS DOUBLE), or_else(NULL, 7), or_else(1, 7), or_else(NULL, 0), or_else(1, NULL), answer(), root(2.25);
> 2.5|2|7|1|NULL|NULL|18446744073709551615|1.5
SELECT spell_ids(TRUE, -128, 65535, answer(), 0.1, 'x', NULL), next_day(DATE '1969-12-30'), next_day('2024-02-28 01:02:03.000004'), hex(flip(x'0001ff'));
> true -128 65535 18446744073709551615 0.1 x true|1969-12-31 00:00:00|2024-02-29 01:02:03.000004|FF0100
SELECT flip(body), body FROM pages WHERE id = 1;
> ro eb oT|To be or
SELECT word_count(body) > 0, count(*) FROM pages WHERE word_count(body) < 9 GROUP BY word_count(body) > 0;
> 1|2; 0|1
SELECT a.id, b.id FROM pages a JOIN pages b ON word_count(a.body) = b.id AND double(a.id) > b.id;
> 4|2
SELECT a.id FROM pages a LEFT JOIN pages b ON b.id = a.id + 3 WHERE or_else(b.id, 9) = 9 ORDER BY double(-a.id);
>> 4; 3; 2
SELECT CASE WHEN id > 2 THEN root(id - 3) END FROM pages;
> NULL; NULL; 0; 1
SELECT sum(double(number) = 2 * number), sum(word_count(repeat('a ', number % 5)) = number % 5) FROM numbers(5000);
> 5000|5000
SELECT length(flip(repeat('x', 9000000)));
> 9000000
SET @n = word_count('a b');
INSERT INTO pages VALUES (double(@n) + 1, as_text('five'));
CREATE VIEW doubled AS SELECT double(id) d FROM pages;
DELETE FROM pages WHERE double(id) IN (SELECT max(d) FROM doubled);
+ 1

SELECT root(1 - id) FROM pages WHERE id = 2;
! function root failed: -1 is negative
SELECT as_text(x'ff');
! not UTF-8
SELECT next_day('9999-12-31');
! outside the years
SELECT or_else(1.5, 1);
! would lose its fraction
SELECT or_else(3000000000, 1);
! of function or_else
SELECT word_count('a', 'b');
! usage: word_count(
SELECT word_cont('a');
! did you mean "word_count"
SELECT * FROM numbers(word_count('a'));
! runs only on slaves
SELECT words('a');
! goes in FROM

# Aggregates
CREATE TABLE n AS SELECT number n, number % 3 k FROM numbers(300) ORDER BY n;
SELECT round(geo_mean(id), 6), geo_mean(NULL), census(body, id), spoiler(DISTINCT id % 2), spoiler(id) FILTER (WHERE id > 2), count(DISTINCT body) FROM pages;
> 2.213364|NULL|3 3 1 4|1|7|3
SELECT geo_mean(id), census(body, id) FROM pages WHERE id > 9;
> NULL|NULL
SELECT k, abs(geo_mean(n + 1) - exp(avg(ln(n + 1)))) < 1e-9, census(n % 10, n) FROM n GROUP BY ALL;
> 0|1|10 100 0 297; 1|1|10 100 0 298; 2|1|10 100 0 299
SELECT id > 2, census(body, id) FILTER (WHERE id <> 2) FROM pages GROUP BY ROLLUP (id > 2);
> 0|1 1 0 1; 1|2 2 0 4; NULL|3 3 0 4
SELECT count(*), sum(a = b) FROM (SELECT spoiler(n) a, sum(n) b FROM n GROUP BY n DIV 2);
> 150|150
SELECT id, (SELECT spoiler(n) FROM n WHERE n > 296 + id) FROM pages;
> 1|597; 2|299; 3|NULL; 4|NULL
SELECT census(body, -id) FROM pages;
! function census failed: a count is negative
SELECT sum(a <=> b), sum(c <=> d), sum(e <=> f), sum(g <=> h) FROM (SELECT
  spoiler(n) OVER (PARTITION BY k) a, sum(n) OVER (PARTITION BY k) b,
  spoiler(n) OVER (ORDER BY n DIV 7) c, sum(n) OVER (ORDER BY n DIV 7) d,
  spoiler(n) OVER (w ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING) e, sum(n) OVER (w ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING) f,
  spoiler(n) OVER (w ROWS BETWEEN UNBOUNDED PRECEDING AND 2 PRECEDING) g, sum(n) OVER (w ROWS BETWEEN UNBOUNDED PRECEDING AND 2 PRECEDING) h
  FROM n WINDOW w AS (PARTITION BY k ORDER BY n));
> 300|300|300|300

# Table functions over a row
SELECT p.id, w.* FROM pages p, words(p.body) w;
>> 1|To|1|1; 1|be|2|NULL; 1|or|3|NULL; 4|not|1|NULL; 4|é|2|NULL
: id INT, word TEXT, place BIGINT, capital BOOLEAN
SELECT id, word FROM pages LEFT JOIN words(body) ON place = 2;
> 1|be; 2|NULL; 3|NULL; 4|é
SELECT id, d FROM pages CROSS JOIN LATERAL numerals(nullif(id * 6, 6)) x(d) WHERE id < 3;
>> 1|none; 2|1; 2|2
SELECT id, (SELECT sum(upto) FROM words(body), upto(place)) FROM pages;
> 1|10; 2|NULL; 3|NULL; 4|4
SELECT count(*), sum(upto) FROM upto(5000);
> 5000|12502500
SELECT * FROM upto(2000000) LIMIT 2;
>> 1; 2
SELECT count(*) FROM upto(2000000);
! function upto failed: too far

# Over groups, segments and buckets
CREATE TABLE clicks AS SELECT * FROM (VALUES ('a', 50), ('b', 1), ('a', 1), (NULL, 7), ('a', 11), ('b', 12), (NULL, 8)) v(user, at);
SELECT * FROM sessions(TABLE clicks PARTITION BY user ORDER BY at, 10);
> a|1|2; a|50|1; b|1|1; b|12|1; NULL|7|2
SELECT start, clicks FROM sessions(TABLE (SELECT * FROM clicks WHERE user IS NOT NULL) ORDER BY at, 5);
>> 1|2; 11|2; 50|1
SELECT * FROM tally(TABLE n PARTITION BY (k, n < 9) ORDER BY n DESC) WHERE n = 3;
> 6|0|3; 7|1|3; 8|2|3
SELECT sum(n), sum(last - first + 1) FROM tally(TABLE n);
> 300|300
SELECT * FROM head(TABLE n PARTITION BY BUCKET (2 - n DIV 100) ORDER BY n);
>> 200; 100; 0
SELECT sum(n), sum(n % 100) FROM tally(TABLE n PARTITION BY HASH (k));
> 300|0
SELECT sum(n), sum(first % 50), sum(last - first + 1) FROM tally(TABLE n PARTITION BY RANGE (n DIV 50) ORDER BY n);
> 300|0|300
SELECT count(*) FROM tally(TABLE numbers(0));
> 0
SELECT * FROM twice(TABLE numbers(3));
! only once
SELECT * FROM tally(TABLE (SELECT NULL n));
! was given a NULL for
SELECT * FROM sessions(TABLE pages, 1);
! reads a column "user"
SELECT * FROM sessions('clicks', 1);
! usage: sessions(TABLE (user TEXT, at BIGINT), 

# A function is called only for the rows that need it.
SELECT root(1 - column_0) FROM (VALUES (0), (1), (2)) LIMIT 2;
>> 1; 0
SELECT count(*) FROM n WHERE root(9 - n) >= 0 AND n < 10;
> 10
