# A document store: JSON is validated, indexed, patched, unnested and rebuilt.
BEGIN {
  print "CREATE TABLE doc(id INTEGER PRIMARY KEY, body TEXT CHECK (json_valid(body)));"
  print "CREATE INDEX by_kind ON doc(json_extract(body, '$.kind'));"
  for (id = 1; id <= size; id++) {
    emit("INSERT INTO doc VALUES (<id>, json('{\"kind\": \"<view|click|buy|leave>\", \"user\": {\"id\": <40>, \"name\": \"<word>\\u00e9\"}, \"tags\": [\"<word>\", \"<word>\"], \"cart\": [{\"sku\": <99>, \"price\": <50>.5}, {\"sku\": <99>, \"price\": <9>}], \"note\": \"<words>\", \"seen\": null}'));")
    emit("UPDATE doc SET body = json_patch(json_set(body, '$.tags[#]', '<word>'), '{\"seen\": true, \"user\": {\"day\": \"<date>\"}}') WHERE id = <id>;")
    emit("SELECT json_object('who', json_extract(body, '$.user'), 'tags', json_array_length(body, '$.tags'), 'rest', json_remove(body, '$.cart', '$.note')) FROM doc WHERE id = <id>;")
    emit("SELECT fullkey, type, atom FROM doc, json_tree(body, '$.cart') WHERE doc.id = <id> AND atom IS NOT NULL;")
    if (id % 3 == 0) emit("SELECT json_group_array(json_extract(body, '$.user.id')) FROM doc WHERE json_extract(body, '$.kind') = '<view|click|buy>';")
    if (id % 10 == 0) print "SELECT json_group_object(tag, n) FROM (SELECT value AS tag, count(*) AS n FROM doc, json_each(body, '$.tags') GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5);"
  }
}
