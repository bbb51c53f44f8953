# An application's upgrades: tables, views and triggers are made, filled, altered and dropped.
BEGIN {
  print "CREATE TABLE audit(id INTEGER PRIMARY KEY, source TEXT, change TEXT);"
  for (id = 1; id <= size; id++) {
    print "SAVEPOINT upgrade;"
    emit("CREATE TABLE t<id>(id INTEGER PRIMARY KEY, name TEXT NOT NULL, cost REAL CHECK (cost >= 0), legacy TEXT, taxed REAL AS (cost * 1.<20>)) STRICT;")
    emit("CREATE INDEX i<id> ON t<id>(lower(name)) WHERE cost > <50>;")
    emit("CREATE VIEW v<id> AS SELECT id, name, cost FROM t<id> WHERE cost > <30>;")
    emit("CREATE TRIGGER put<id> INSTEAD OF INSERT ON v<id> BEGIN INSERT INTO t<id>(name, cost) VALUES (new.name, new.cost); END;")
    emit("CREATE TRIGGER log<id> AFTER UPDATE OF cost ON t<id> WHEN new.cost != old.cost BEGIN INSERT INTO audit(source, change) VALUES ('t<id>', quote(old.name) || ' ' || new.cost); END;")
    for (n = 0; n < 15; n++) emit("INSERT INTO v<id>(name, cost) VALUES ('<word>', <99>.<99>);")
    emit("ALTER TABLE t<id> ADD COLUMN state TEXT DEFAULT '<word>';")
    emit("UPDATE t<id> SET cost = cost + <9> WHERE id % <4> = 0;")
    emit("ALTER TABLE t<id> RENAME COLUMN legacy TO unused; ALTER TABLE t<id> DROP COLUMN unused;")
    emit("CREATE TABLE copy<id> AS SELECT * FROM t<id>; ALTER TABLE copy<id> RENAME TO old<id>;")
    emit("ANALYZE t<id>; REINDEX i<id>; PRAGMA table_xinfo(t<id>); SELECT * FROM v<id> ORDER BY cost, id LIMIT 3;")
    if (id > 1) printf "DROP VIEW v%d; DROP TABLE t%d; DROP TABLE old%d;\n", id - 1, id - 1, id - 1
    print "RELEASE upgrade;"
    if (id % 4 == 0) print "PRAGMA integrity_check; VACUUM;"
  }
  print "SELECT source, count(*) FROM audit GROUP BY source;"
}
