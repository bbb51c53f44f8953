/* A hash table with variadic logging: structures, unions and the C library's headers. */
#include <assert.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct entry_N {
  struct entry_N *next;
  char *key;
  unsigned is_text : 1, hits : 15;
  union { double number; const char *text; };
};

struct table_N { struct entry_N *buckets[31]; FILE *log; };

static void note_N(struct table_N *table, const char *format, ...) {
  va_list args;
  va_start(args, format);
  if (table->log) vfprintf(table->log, format, args);
  va_end(args);
}

static struct entry_N **find_N(struct table_N *table, const char *key) {
  size_t hash = 0;
  for (const char *c = key; *c; c++) hash = hash * 33 + (unsigned char)*c;
  struct entry_N **link = &table->buckets[hash % 31];
  while (*link && strcmp((*link)->key, key) != 0) link = &(*link)->next;
  return link;
}

int put_N(struct table_N *table, const char *key, double number) {
  assert(key != NULL);
  struct entry_N **link = find_N(table, key);
  if (!*link) {
    if (!(*link = calloc(1, sizeof **link))) return errno;
    (*link)->key = strdup(key);
    note_N(table, "added %s = %g\n", key, number);
  }
  (*link)->number = number;
  (*link)->hits++;
  return 0;
}

void drop_N(struct table_N *table, const char *key) {
  struct entry_N **link = find_N(table, key), *entry = *link;
  if (!entry) return;
  *link = entry->next;
  free(entry->key);
  free(entry);
}
