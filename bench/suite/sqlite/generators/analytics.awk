# Reports over a star schema: joins, grouping, windows and set operations.
BEGIN {
  print "CREATE TABLE store(id INTEGER PRIMARY KEY, region TEXT); CREATE TABLE product(id INTEGER PRIMARY KEY, kind TEXT, price REAL);"
  print "CREATE TABLE sale(store INT, product INT, day TEXT, units INT); BEGIN;"
  for (id = 1; id <= 20; id++) emit("INSERT INTO store VALUES (<id>, '<north|south|east|west>');")
  for (id = 1; id <= 60; id++) emit("INSERT INTO product VALUES (<id>, '<food|tools|books|toys|cloth>', <80>.25);")
  for (id = 1; id <= 600; id++) emit("INSERT INTO sale VALUES (<20>, <60>, '<date>', <30>);")
  print "COMMIT; CREATE INDEX by_product ON sale(product); ANALYZE;"
  print "CREATE VIEW fact AS SELECT region, kind, store, product, day, units, units * price AS revenue FROM sale JOIN store s ON s.id = store JOIN product p ON p.id = product;"
  for (id = 1; id <= size; id++) {
    emit("SELECT region, kind, sum(revenue), round(avg(units), 2), count(DISTINCT product) FROM fact WHERE day > '<date>' GROUP BY 1, 2 HAVING count(*) > <3> ORDER BY 3 DESC;")
    emit("SELECT day, sum(units) OVER (ORDER BY day ROWS <6> PRECEDING), lag(units) OVER (ORDER BY day) FROM sale WHERE store = <20>;")
    emit("SELECT * FROM (SELECT kind, product, rank() OVER (PARTITION BY kind ORDER BY sum(revenue) DESC) AS place FROM fact GROUP BY 1, 2) WHERE place <= <3>;")
    emit("WITH month AS (SELECT strftime('%Y-%m', day) AS m, sum(revenue) AS r FROM fact WHERE region = '<north|south|east>' GROUP BY 1) SELECT m, printf('%.2f', r), ntile(4) OVER (ORDER BY r) FROM month;")
    emit("SELECT product FROM sale WHERE store < <9> EXCEPT SELECT product FROM sale WHERE units > 2<9> UNION SELECT id FROM product WHERE price < <9>;")
    emit("SELECT p.id, (SELECT max(day) FROM sale WHERE product = p.id) FROM product p WHERE NOT EXISTS (SELECT 1 FROM sale WHERE product = p.id AND store = <20>) LIMIT 20;")
    emit("SELECT s.region, sum(CASE WHEN units > <20> THEN 1 ELSE 0 END), total(units) FILTER (WHERE day LIKE '2021%') FROM store s LEFT JOIN sale ON store = s.id AND product < <60> GROUP BY 1;")
  }
}
