CREATE OR REPLACE FUNCTION FROM 'examples/geo';

-- The airports nearest to Seattle-Tacoma.
SELECT b.iata, round(haversine(a.latitude, a.longitude, b.latitude, b.longitude), 1) AS km
FROM 'examples/airports.csv' a JOIN 'examples/airports.csv' b ON a.iata = 'SEA' AND b.iata <> 'SEA'
ORDER BY km LIMIT 3;

-- The typical wind of each kind of day.
SELECT weather, round(geo_mean(wind), 2) AS wind FROM 'examples/seattle-weather.csv' GROUP BY weather ORDER BY weather;
