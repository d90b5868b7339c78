CREATE OR REPLACE FUNCTION FROM 'examples/sessions';

SELECT * FROM sessions(TABLE 'examples/sessions/clicks.csv' PARTITION BY user ORDER BY at) ORDER BY user, began;
