# A map service: an R-tree of places, with text clean-up and distances.
BEGIN {
  print "CREATE VIRTUAL TABLE box USING rtree(id, x0, x1, y0, y1); CREATE TABLE place(id INTEGER PRIMARY KEY, name TEXT, code BLOB);"
  for (id = 1; id <= size; id++) {
    for (n = 0; n < 4; n++) {
      emit("INSERT INTO place(name, code) VALUES (trim(replace(' <words> ', 'the ', '')), CAST('<word>' AS BLOB));")
      emit("INSERT INTO box SELECT last_insert_rowid(), x, x + <30>, y, y + <30> FROM (SELECT <1000> AS x, <1000> AS y);")
    }
    emit("SELECT upper(substr(name, 1, instr(name, ' '))), hex(code), round(sqrt(pow(x0 - <999>, 2) + pow(y0 - <999>, 2)), 1) AS far FROM box JOIN place USING (id) WHERE x1 > <400> AND x0 < 5<99> AND y0 < <500> ORDER BY far, id LIMIT 4;")
    if (id % 20 == 0) print "SELECT count(*) FROM box a, box b WHERE a.id % 5 = 0 AND b.x1 >= a.x0 AND b.x0 <= a.x1 AND b.y1 >= a.y0 AND b.y0 <= a.y1;"
    if (id % 5 == 0) emit("DELETE FROM box WHERE id IN (SELECT id FROM place WHERE name GLOB '<ka|lo|vi>*o');")
  }
}
