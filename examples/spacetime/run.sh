#!/bin/sh
# Partitions airports by place, asks for those near the date line, and reads a NetCDF grid.
set -e
sphere sql -e "
  DROP TABLE IF EXISTS places, grid;
  CREATE TABLE places (iata TEXT, name TEXT, city TEXT, state TEXT, country TEXT, latitude DOUBLE, longitude DOUBLE)
    PARTITION BY GEOHASH(latitude, longitude, 2)"
sphere import places examples/airports.csv
sphere import grid examples/spacetime/grid.nc
sphere sql -e "
  CREATE COARSE INDEX ON places (latitude TICKS 15, longitude TICKS 15, state);
  EXPLAIN SELECT name FROM places WHERE geo_distance(latitude, longitude, 47.6, -122.3) < 15000;
  SELECT iata, name FROM places WHERE geo_in_box(latitude, longitude, 50, 170, 55, -172) ORDER BY iata;
  SELECT time, round(avg(temperature), 2) AS kelvin FROM grid GROUP BY time ORDER BY time"
