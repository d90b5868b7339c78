#!/bin/sh
# Places two tables together, and keeps a summary that is current whenever it is read.
set -e
sphere sql -e "
  DROP DATABASE IF EXISTS shop;
  CREATE DATABASE shop;
  USE shop;
  ALTER DATABASE shop PLACEMENT COPIES 2 PREFER 'disk=ssd';
  CREATE TABLE customers PARTITION BY HASH(id) AS SELECT number AS id, concat('region ', number % 3) AS region FROM numbers(100);
  CREATE TABLE orders PARTITION BY HASH(customer) PLACEMENT NEAR customers AS SELECT number % 100 AS customer, number AS price FROM numbers(1000);
  EXPLAIN SELECT sum(price) FROM orders JOIN customers ON customer = id WHERE region = 'region 1';

  CREATE MATERIALIZED VIEW takings AS SELECT count(*) AS orders, sum(price) AS total FROM orders;
  LOCK TABLES orders WRITE;
  DELETE FROM orders WHERE price < 10;
  INSERT INTO orders VALUES (7, 500);
  UNLOCK TABLES;
  EXPLAIN TABLE takings;
  TABLE takings"
