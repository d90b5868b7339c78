CREATE TABLE dept (id INT, name TEXT);
CREATE TABLE emp (name TEXT, dept INT, pay INT);
CREATE TABLE nothing (x INT);
INSERT INTO dept VALUES (1, 'one'), (2, 'two'), (3, 'three'), (NULL, 'none');
INSERT INTO emp VALUES ('a', 1, 10), ('b', 1, 20), ('c', 2, 30), ('d', 2, NULL), ('e', NULL, 50);

SELECT (SELECT max(pay) FROM emp), (SELECT x FROM nothing), EXISTS (SELECT * FROM nothing), EXISTS (SELECT count(*) FROM nothing);
> 50|NULL|0|1
SELECT (SELECT pay FROM emp);
! more than one row
SELECT (SELECT name, pay FROM emp LIMIT 1);
! one value is needed
SELECT name, (SELECT pay FROM emp WHERE dept = id) FROM dept;
! more than one row
# Rows that are not asked about cannot cause that error.
SELECT name, CASE WHEN id > 2 THEN (SELECT pay FROM emp WHERE dept = id) ELSE 0 END FROM dept WHERE id > 1;
> two|0; three|NULL

SELECT name FROM dept WHERE id IN (SELECT dept FROM emp);
> one; two
SELECT name FROM dept WHERE id NOT IN (SELECT dept FROM emp);
SELECT name FROM dept WHERE id NOT IN (SELECT dept FROM emp WHERE pay < 40);
> three
SELECT count(*) FROM dept WHERE id NOT IN (SELECT x FROM nothing);
> 4
SELECT name, id IN (SELECT dept FROM emp), id IN (SELECT x FROM nothing) FROM dept;
> one|1|0; two|1|0; three|NULL|0; none|NULL|0
SELECT name, 30 NOT IN (SELECT pay FROM emp WHERE dept = id), 10 NOT IN (SELECT pay FROM emp WHERE dept = id) FROM dept;
> one|1|0; two|0|NULL; three|1|1; none|1|1
SELECT name, (id, 10) IN (SELECT dept, pay FROM emp) FROM dept;
> one|1; two|NULL; three|0; none|NULL
SELECT name, pay > ALL (SELECT pay FROM emp WHERE dept = 1), pay < ANY (SELECT pay FROM emp WHERE dept = 2), pay = ALL (SELECT x FROM nothing) FROM emp;
> a|0|1|1; b|0|1|1; c|1|NULL|1; d|NULL|NULL|1; e|1|NULL|1
SELECT name FROM emp WHERE (dept, pay) = (SELECT 1, 20);
> b

SELECT name FROM dept WHERE NOT EXISTS (SELECT * FROM emp WHERE dept = id);
> three; none
SELECT name FROM dept WHERE id = 3 OR EXISTS (SELECT * FROM emp WHERE dept = id AND pay > 20);
> two; three
SELECT name, (SELECT count(*) FROM emp WHERE dept = id), (SELECT count(*) + id FROM emp WHERE dept < id) FROM dept;
> one|2|1; two|2|4; three|0|7; none|0|NULL
SELECT name FROM dept WHERE (SELECT count(*) FROM emp WHERE dept = id) = 0;
> three; none
SELECT name, (SELECT count(*) FROM emp WHERE dept = id HAVING count(*) < 2), (SELECT count(*) FROM emp WHERE dept = id GROUP BY dept) FROM dept;
> one|NULL|2; two|NULL|2; three|0|NULL; none|0|NULL
SELECT name, (SELECT sum(pay) FROM emp WHERE dept <=> id) FROM dept;
> one|30; two|30; three|NULL; none|50
SELECT name FROM emp e WHERE pay > (SELECT avg(pay) FROM emp WHERE dept = e.dept);
> b
SELECT name, (SELECT name FROM emp WHERE dept <= id ORDER BY pay DESC LIMIT 1) FROM dept;
> one|b; two|c; three|c; none|NULL
SELECT name, (SELECT count(DISTINCT dept) FROM emp WHERE pay <= id * 15) FROM dept;
> one|1; two|2; three|2; none|0
SELECT name, (SELECT sum(x) FROM (SELECT pay x FROM emp WHERE dept = id UNION SELECT id * 10) q) FROM dept;
> one|30; two|50; three|30; none|NULL
SELECT name, (SELECT max(r) FROM (SELECT rank() OVER (ORDER BY pay) r FROM emp WHERE dept <= id) q) FROM dept;
> one|2; two|4; three|4; none|NULL

SELECT name FROM dept WHERE id > 1 AND EXISTS (SELECT dept FROM emp WHERE dept = id GROUP BY GROUPING SETS ((dept), (pay)));
> two

# Two and three blocks deep.
SELECT name FROM dept d WHERE EXISTS (SELECT * FROM emp e WHERE e.dept = 1 AND EXISTS (SELECT * FROM emp f WHERE f.pay = e.pay + d.id * 10 AND f.dept = 2));
> one; two
SELECT name, (SELECT sum((SELECT count(*) FROM emp f WHERE f.pay > e.pay AND f.dept IN (SELECT id FROM dept g WHERE g.id <= d.id))) FROM emp e) FROM dept d;
> one|1; two|3; three|3; none|0

SELECT dept, (SELECT name FROM dept WHERE id = dept), sum(pay) FROM emp GROUP BY dept HAVING sum(pay) <= (SELECT max(pay) FROM emp f WHERE f.dept = emp.dept);
> 2|two|30
SELECT dept, (SELECT count(*) FROM dept WHERE id * 10 <= max(pay)) FROM emp GROUP BY dept;
> 1|2; 2|3; NULL|3
SELECT name FROM dept ORDER BY (SELECT min(pay) FROM emp WHERE dept = id) DESC, name;
>> two; one; none; three
SELECT d.name, e.name FROM dept d LEFT JOIN emp e ON e.dept = id AND pay = (SELECT max(pay) FROM emp WHERE dept = d.id);
> one|b; two|c; three|NULL; none|NULL
