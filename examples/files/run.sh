#!/bin/sh
# Stores a raw file, and runs a Go function over its lines on the slaves that hold it.
set -e
sphere fs put examples/seattle-weather.csv /raw/weather/seattle.csv
sphere fs ls /raw/weather
sphere udf add examples/files --replace
sphere sql -e "SELECT file, count(*) AS records, sum(rainfall(data)) AS millimetres FROM records('/raw/weather/*.csv', 'lines') GROUP BY file"
sphere fs get /raw/weather/seattle.csv - | cmp - examples/seattle-weather.csv
