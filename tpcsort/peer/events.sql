-- Page views over ninety days, in order of time. Sites, pages, places, users and words follow power laws, and sessions overlap.
CREATE TEMP MACRO draw(i, salt) AS (hash(i::BIGINT * 32 + salt) % 1000000007) / 1000000007.0;
CREATE TEMP MACRO zipf(i, salt, n) AS (pow(n + 1, draw(i, salt)) - 1)::BIGINT % n;
CREATE TEMP MACRO syllable(n) AS
	['ba', 'con', 'de', 'fil', 'gra', 'ho', 'in', 'jun', 'ka', 'ler', 'mo', 'nat', 'or', 'pre', 'qui', 'ros', 'st', 'tion', 'ul', 'ver', 'wi', 'ex', 'y', 'zen'][n % 24 + 1];
CREATE TEMP MACRO word(n) AS syllable(n) || syllable(n // 24 + n) || CASE WHEN n >= 576 THEN syllable(n // 576) ELSE '' END || CASE WHEN n >= 13824 THEN syllable(n // 13824) ELSE '' END;
CREATE TABLE events AS
WITH visits AS (SELECT range AS i, (range + hash(range) % 30000)::BIGINT // 3 AS s, getvariable('total') AS total FROM range(getvariable('total'))),
people AS (SELECT *, (pow(draw(s, 1), 2) * total / 10)::BIGINT AS u, zipf(s, 2, 1000) AS place, zipf(i, 3, total // 300) AS page FROM visits)
SELECT
	TIMESTAMP '2026-01-01' + to_seconds(i * 7776000 // total) AS happened,
	(hash(u, 'user') >> 1)::BIGINT AS user_id,
	(hash(s, 'session') >> 1)::BIGINT AS session_id,
	upper(word(zipf(u, 4, 100))) AS country,
	word(zipf(u, 4, 100) * 200 + zipf(u, 5, 200) + 600) AS city,
	word(place + 1000) || '.example' AS site,
	'https://' || word(place + 1000) || '.example/' || word(page % 40) || '/' || word(page * 7 % 9000) || '-' || word(page * 13 % 5000) || '-' || page AS url,
	CASE WHEN draw(i, 6) < 0.15 THEN word(zipf(i, 7, 20000)) || ' ' || word(zipf(i, 8, 3000)) ELSE '' END AS search,
	word(zipf(u, 9, 20) + 50) || ' ' || (100 + zipf(u, 10, 30)) AS browser,
	(CASE WHEN draw(i, 11) < 0.93 THEN 200 ELSE [301, 304, 404, 500][zipf(i, 12, 4) + 1] END)::SMALLINT AS status,
	(-ln(1 - draw(i, 13)) * 8000)::INTEGER AS duration,
	CASE WHEN draw(i, 14) < 0.04 THEN (pow(draw(i, 15), 3) * 900 + 1)::DECIMAL(10, 2) END AS revenue,
	round(draw(i, 16) * 100, 3) AS score
FROM people

-- query: 100 groups
SELECT country, count(*) AS n, avg(duration), sum(revenue) FROM events GROUP BY country ORDER BY country

-- query: 2,160 hours
SELECT CAST(happened AS DATE) AS d, hour(happened) AS h, count(*), max(score) FROM events GROUP BY d, h ORDER BY d, h

-- query: 20,000 cities
SELECT country, city, count(*) AS n, sum(duration) FROM events GROUP BY country, city ORDER BY n DESC, country, city LIMIT 20

-- query: 100,000 pairs
SELECT site, country, count(*) AS n, avg(score) FROM events WHERE status = 200 GROUP BY site, country ORDER BY n DESC, site, country LIMIT 20

-- query: 3 million users
SELECT user_id, count(*) AS n, sum(duration) FROM events GROUP BY user_id ORDER BY n DESC, user_id LIMIT 20

-- query: 10 million sessions
SELECT session_id, count(*) AS n, min(happened), max(happened) FROM events GROUP BY session_id ORDER BY n DESC, session_id LIMIT 20

-- query: top URLs
SELECT url, count(*) AS n FROM events GROUP BY url ORDER BY n DESC, url LIMIT 20

-- query: top searches
SELECT search, count(*) AS n FROM events WHERE search <> '' GROUP BY search ORDER BY n DESC, search LIMIT 20

-- query: computed key
SELECT substr(url, 9, 6) AS head, count(*) AS n, avg(length(url)) FROM events GROUP BY head HAVING count(*) > 1000 ORDER BY n DESC, head LIMIT 20

-- query: distinct users
SELECT count(DISTINCT user_id) FROM events

-- query: distinct by group
SELECT country, count(DISTINCT user_id) AS users, count(*) FROM events GROUP BY country ORDER BY country

-- query: two distincts
SELECT browser, count(DISTINCT site), count(DISTINCT city) FROM events GROUP BY browser ORDER BY browser

-- query: LIKE
SELECT count(*) FROM events WHERE url LIKE '%quiver%'

-- query: LIKE, grouped
SELECT site, count(*) AS n, min(url) FROM events WHERE url LIKE '%/ba%-con%' AND search NOT LIKE '%zen%' GROUP BY site ORDER BY n DESC, site LIMIT 20

-- query: top rows
SELECT * FROM events ORDER BY duration DESC, happened, session_id LIMIT 20

-- query: top by text
SELECT search, happened FROM events WHERE search <> '' ORDER BY search DESC, happened LIMIT 20

-- query: one week's funnel
SELECT status, count(*), sum(CASE WHEN revenue IS NOT NULL THEN 1 ELSE 0 END), sum(revenue * 1.2), avg(score * duration)
FROM events WHERE happened >= '2026-02-01' AND happened < '2026-02-08' AND duration > 1000 GROUP BY status ORDER BY status

-- query: gaps
SELECT count(*), sum(CASE WHEN happened > previous + INTERVAL 30 MINUTE THEN 1 ELSE 0 END)
FROM (SELECT happened, lag(happened) OVER (PARTITION BY user_id ORDER BY happened) AS previous FROM events) AS steps

-- query: best three
SELECT site, count(*), sum(duration) AS total
FROM (SELECT site, duration, row_number() OVER (PARTITION BY site, country ORDER BY duration DESC) AS place FROM events) AS ranked
WHERE place <= 3 GROUP BY site ORDER BY total DESC, site LIMIT 20

-- query: running total
SELECT country, max(spent), avg(spent)
FROM (SELECT country, sum(duration) OVER (PARTITION BY city ORDER BY happened) AS spent FROM events) AS totals GROUP BY country ORDER BY country
