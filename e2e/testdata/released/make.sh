#!/bin/sh
# Writes NAME.zip, a data folder and backups made by the sphere on PATH, for later versions to open.
# Run it from the repository's root when a stored format changes, and never replace an archive.
# The folder's keys and password guard nothing, and its nodes' certificates have expired.
set -eu
archive=$PWD/e2e/testdata/released/$1.zip
scratch=$(mktemp -d)
export SPHERE_DATA="$scratch/data"
sphere serve --port 0 --certificate-life 5s >/dev/null &
trap 'kill $! 2>/dev/null || true; rm -r "$scratch"' EXIT
until [ -e "$SPHERE_DATA/running.json" ]; do sleep 0.1; done
for example in spacetime fresh; do sh examples/$example/run.sh; done
sphere fs put examples/seattle-weather.csv /raw/weather/seattle.csv
sphere collection import notes examples/collection/notes
sphere sql -e "
  UPDATE notes SET subject = 'heron' WHERE subject = 'herron'; DELETE FROM notes WHERE year = 2024;
  CREATE TABLE every AS SELECT number AS n, number % 2 = 0 AS b, number / 4e0 AS x, CAST(number / 8 AS DECIMAL(30,3)) AS d, nullif(concat('w', number % 7), 'w3') AS w,
    concat('the text of row ', number) AS t, unhex(md5(concat(number % 50))) AS h, DATE '2025-01-01' + INTERVAL number DAY AS day, json_array(number) AS j FROM numbers(3000);
  ALTER TABLE every ADD added INT DEFAULT 5;
  CREATE VIEW odd AS SELECT n FROM every WHERE NOT b;
  CREATE MATERIALIZED VIEW words AS SELECT w, avg(x) AS mean, median(n) AS middle FROM every GROUP BY w;
  INSERT INTO every (n, w, x) VALUES (-1, 'w1', 1000);
  CREATE USER ann IDENTIFIED BY 'ann'; GRANT SELECT ON every TO ann; GRANT SELECT ON DIRECTORY '/raw' TO ann"
# The backups need not have the function's program too.
sphere backup shop "$scratch/backup-shop" && sphere backup /raw "$scratch/backup-raw"
sphere udf add examples/files
kill $! && wait
rm -rf "$SPHERE_DATA"/slave-1/programs # a cache
(cd "$scratch" && python3 -m zipfile -c "$archive" data backup-shop backup-raw)
