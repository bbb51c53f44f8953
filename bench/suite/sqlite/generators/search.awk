# A mail archive under FTS5: indexing, ranked queries, snippets, edits and merges.
BEGIN {
  print "CREATE VIRTUAL TABLE mail USING fts5(subject, body, tokenize = 'porter unicode61', prefix = '2');"
  print "CREATE VIRTUAL TABLE terms USING fts5vocab(mail, 'row');"
  for (id = 1; id <= size; id++) {
    emit("INSERT INTO mail(rowid, subject, body) VALUES (<id>, '<words>', '<words>. <words>, <words>. <words>.');")
    emit("SELECT rowid, snippet(mail, 1, '[', ']', '...', 6) FROM mail WHERE mail MATCH '\"<word>\" OR <river|market|engine>' ORDER BY rank LIMIT 3;")
    if (id % 3 == 0) emit("SELECT highlight(mail, 0, '*', '*') FROM mail WHERE mail MATCH 'subject: <an|co|ka|lo>* NOT \"<word>\"' LIMIT 4;")
    if (id % 4 == 0) emit("SELECT count(*) FROM mail WHERE mail MATCH 'NEAR(the \"<word>\", <9>) OR \"of the\"';")
    if (id % 6 == 0) emit("UPDATE mail SET subject = '<words>' WHERE rowid = <id> - <5>;")
    if (id % 15 == 0) emit("DELETE FROM mail WHERE rowid = <id> - <12>;")
    if (id % 50 == 0) print "INSERT INTO mail(mail) VALUES ('optimize'); SELECT term, doc FROM terms ORDER BY cnt DESC, term LIMIT 5;"
  }
}
