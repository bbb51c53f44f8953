/*
 * sqlite [--repeat N] [--db FILE] [SQL-FILE...]
 *
 * Runs the files, or else standard input, and prints the rows. Each repeat opens the database
 * anew; it is in memory unless --db names a file.
 */
#include <sqlite3.h>

#include "driver.h"

static void print_row(sqlite3_stmt *statement) {
  for (int column = 0; column < sqlite3_column_count(statement); column++) {
    const unsigned char *text = sqlite3_column_text(statement, column);
    if (column > 0) putchar('|');
    if (text) fputs((const char *)text, stdout);
  }
  putchar('\n');
}

static void run_script(sqlite3 *db, const char *name, const char *sql) {
  while (*sql) {
    sqlite3_stmt *statement;
    if (sqlite3_prepare_v2(db, sql, -1, &statement, &sql)) fail(name, sqlite3_errmsg(db));
    if (!statement) continue;
    while (sqlite3_step(statement) == SQLITE_ROW) print_row(statement);
    if (sqlite3_finalize(statement)) fail(name, sqlite3_errmsg(db));
  }
}

int main(int argc, char **argv) {
  char **args = argv + 1;
  const char *path = take_option(&args, "--db", ":memory:");
  int repeat = take_number(&args, "--repeat", "1");
  path = take_option(&args, "--db", path);

  char *standard_input[] = {"-", NULL};
  if (!*args) args = standard_input;
  Bytes scripts[argc];
  for (int i = 0; args[i]; i++) scripts[i] = read_all(args[i]);

  while (repeat--) {
    sqlite3 *db;
    if (sqlite3_open(path, &db)) fail(path, sqlite3_errmsg(db));
    for (int i = 0; args[i]; i++) run_script(db, args[i], scripts[i].data);
    sqlite3_close(db);
  }
  return 0;
}
