CREATE OR REPLACE FUNCTION FROM 'examples/index';

SELECT w.word, group_concat(DISTINCT p.page ORDER BY p.page SEPARATOR ' ') AS pages
FROM 'examples/index/pages.csv' p, words(p.body) w
GROUP BY w.word ORDER BY w.word;
