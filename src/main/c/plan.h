/* A plan tells the native parts what to start and how to record it, so that they need neither the
 * database nor a JVM. Plan.java writes it: key=value entries, each ended by a zero byte, the last
 * being "end=". No C library is used. */
#pragma once

#include "sys.h"

struct plan {
  size_t size;
  char text[1 << 16];
};

/* Returns 0 unless the file is whole, belongs to `owner` or root, and only they can write it. */
int plan_load(struct plan *plan, const char *path, uint32_t owner);

/* The first value of a key after the value `after` (NULL: from the start), or NULL. */
const char *plan_next(const struct plan *plan, const char *key, const char *after);

/* A key's value, or "" if it has none. */
const char *plan_text(const struct plan *plan, const char *key);

uint64_t plan_number(const struct plan *plan, const char *key);

/* The path in a value of the form SIZE:PATH, or NULL unless that file has that size and an owner
 * and mode as for a plan. */
const char *plan_executable(const char *value, uint32_t owner);
