# A shop's order desk: short transactions with constraints, upserts and point queries.
BEGIN {
  print "PRAGMA foreign_keys = ON;"
  print "CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT NOT NULL COLLATE NOCASE, balance INT DEFAULT 0);"
  print "CREATE TABLE item(id INTEGER PRIMARY KEY, title TEXT, price INT CHECK (price > 0), stock INT);"
  print "CREATE TABLE orders(id INTEGER PRIMARY KEY AUTOINCREMENT, customer INT REFERENCES customer, day TEXT, state TEXT);"
  print "CREATE TABLE line(ord INT REFERENCES orders ON DELETE CASCADE, item INT REFERENCES item, quantity INT, PRIMARY KEY (ord, item)) WITHOUT ROWID;"
  print "CREATE INDEX by_customer ON orders(customer, day); CREATE INDEX by_name ON customer(name);"
  for (id = 1; id <= 100; id++) {
    emit("INSERT INTO customer(name) VALUES ('<word> <word>');")
    emit("INSERT INTO item VALUES (<id>, '<words>', <9000>, <500>);")
  }
  for (id = 1; id <= size; id++) {
    emit("BEGIN; INSERT INTO orders VALUES (<id>, <100>, '<date>', 'new');")
    for (n = upto(4); n > 0; n--)
      emit("INSERT INTO line VALUES (<id>, <100>, <5>) ON CONFLICT DO UPDATE SET quantity = quantity + excluded.quantity;")
    emit("UPDATE item SET stock = stock - 1 WHERE id IN (SELECT item FROM line WHERE ord = <id>);")
    emit("UPDATE customer SET balance = balance + <900> WHERE id = <100> RETURNING name, balance;")
    print upto(15) == 1 ? "ROLLBACK;" : "COMMIT;"
    emit("SELECT i.title, l.quantity * i.price FROM line l JOIN item i ON i.id = l.item WHERE l.ord = <id>;")
    emit("SELECT id, day, state FROM orders WHERE customer = <100> ORDER BY day DESC LIMIT 3;")
    if (upto(3) == 1) emit("UPDATE orders SET state = '<paid|sent|returned>' WHERE customer = <100> AND state = 'new';")
    if (upto(4) == 1) emit("SELECT count(*), max(balance) FROM customer WHERE name LIKE '<an|co|the|mer>%';")
    if (upto(8) == 1) emit("DELETE FROM orders WHERE customer = <100> AND state = 'returned';")
  }
}
