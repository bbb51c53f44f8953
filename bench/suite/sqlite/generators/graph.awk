# Recursive common table expressions over a staff tree, a route map and a calendar.
BEGIN {
  print "CREATE TABLE staff(id INTEGER PRIMARY KEY, boss INT, name TEXT, pay INT); CREATE INDEX by_boss ON staff(boss);"
  print "CREATE TABLE route(a INT, b INT, km INT, PRIMARY KEY (a, b)) WITHOUT ROWID;"
  for (id = 1; id <= 300; id++) {
    emit("INSERT INTO staff VALUES (<id>, " (upto(id) - 1) ", '<word>', <9000>);")
    emit("INSERT OR IGNORE INTO route VALUES (<150>, <150>, <90>), (<150>, <150>, <90>);")
  }
  for (id = 1; id <= size; id++) {
    emit("WITH RECURSIVE team(id, depth, path) AS (SELECT id, 0, name FROM staff WHERE id = <10> UNION ALL SELECT s.id, depth + 1, path || '/' || name FROM staff s JOIN team ON boss = team.id ORDER BY 2 DESC) SELECT depth, count(*), max(path) FROM team GROUP BY 1;")
    emit("WITH RECURSIVE trip(town, km, hops) AS (VALUES (<150>, 0, 0) UNION SELECT b, trip.km + route.km, hops + 1 FROM trip JOIN route ON a = town WHERE hops < 4) SELECT town, min(km) FROM trip GROUP BY 1 ORDER BY 2, 1 LIMIT 5;")
    emit("WITH RECURSIVE days(d) AS (VALUES ('<date>') UNION ALL SELECT date(d, '+<9> days') FROM days LIMIT 40) SELECT group_concat(substr(d, 6), ' ') FROM days WHERE strftime('%w', d) IN ('0', '6');")
    emit("WITH mean AS MATERIALIZED (SELECT boss, avg(pay) AS pay FROM staff WHERE boss < <40> GROUP BY 1) UPDATE staff SET pay = staff.pay + <50> FROM mean WHERE mean.boss = staff.boss AND staff.pay < mean.pay;")
  }
}
