CREATE TABLE readings (n INT, price DECIMAL(6,2), place TEXT, day DATE, raw BLOB);
INSERT INTO readings VALUES (1, 2.50, 'b', '2026-01-03', x'00FF'), (2, NULL, 'a', '2026-01-01', NULL), (3, 2.50, NULL, '2026-01-02', x'41');
+ 3
SUMMARIZE readings;
: column_name TEXT, column_type TEXT, min TEXT, max TEXT, approx_unique BIGINT, avg DOUBLE, std DOUBLE, q25 TEXT, q50 TEXT, q75 TEXT, count BIGINT, null_percentage DOUBLE
>> n|int|1|3|3|2|1|1|2|3|3|0
>> price|decimal(6,2)|2.50|2.50|1|2.5|0|2.50|2.50|2.50|3|33.33
>> place|text|a|b|2|NULL|NULL|NULL|NULL|NULL|3|33.33
>> day|date|2026-01-01|2026-01-03|3|NULL|NULL|2026-01-01|2026-01-02|2026-01-03|3|0
>> raw|blob|0x00FF|0x41|2|NULL|NULL|NULL|NULL|NULL|3|33.33

# Names may repeat, and no row need match.
summarize SELECT n, place AS n FROM main.readings WHERE n > 5 -- none
;
>> n|int|NULL|NULL|0|NULL|NULL|NULL|NULL|NULL|0|NULL; n|text|NULL|NULL|0|NULL|NULL|NULL|NULL|NULL|0|NULL
SUMMARIZE (SELECT n FROM readings ORDER BY n DESC LIMIT 1);
> n|int|3|3|1|3|NULL|3|3|3|1|0
SUMMARIZE WITH w AS (SELECT 9007199254740993 AS id) TABLE w;
> id|bigint|9007199254740993|9007199254740993|1|9.007199254740992e15|NULL|9007199254740993|9007199254740993|9007199254740993|1|0
SUMMARIZE SELECT NULL AS nothing, CAST('[1]' AS JSON) AS j, true AS b;
>> nothing|null|NULL|NULL|0|NULL|NULL|NULL|NULL|NULL|1|100; j|json|[1]|[1]|1|NULL|NULL|NULL|NULL|NULL|1|0; b|boolean|1|1|1|1|NULL|1|1|1|1|0
SUMMARIZE SELECT 1.5e308 AS huge FROM numbers(4);
> huge|double|1.5e308|1.5e308|1|1.5e308|0|1.5e308|1.5e308|1.5e308|4|0
PREPARE above FROM 'SUMMARIZE SELECT n FROM readings WHERE n > ?';
SET @least = 2;
EXECUTE above USING @least;
> n|int|3|3|1|3|NULL|3|3|3|1|0

BEGIN;
DELETE FROM readings WHERE n > 1;
+ 2
SUMMARIZE SELECT n FROM readings;
> n|int|1|1|1|1|NULL|1|1|1|1|0
ROLLBACK;

SUMMARIZE;
! use SUMMARIZE table
SUMMARIZE DELETE FROM readings;
! use SUMMARIZE table
SUMMARIZE WITH w AS (SELECT 1) DELETE FROM readings;
! use SUMMARIZE table
SUMMARIZE reading;
! did you mean "readings"
SUMMARIZE SELECT n FROM WHERE;
! line 1, column 25
