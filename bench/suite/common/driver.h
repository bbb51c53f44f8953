/* What the C and C++ drivers share. */
#ifndef DRIVER_H
#define DRIVER_H

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  char *data;
  size_t size;
} Bytes;

__attribute__((noreturn)) static inline void fail(const char *subject, const char *problem) {
  fprintf(stderr, "%s: %s\n", subject, problem);
  exit(1);
}

static inline char *resize(char *data, size_t size) {
  data = (char *)realloc(data, size);
  if (!data) fail("realloc", strerror(errno));
  return data;
}

/* The whole file, or standard input for "-", followed by a NUL. */
static inline Bytes read_all(const char *path) {
  FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
  if (!file) fail(path, strerror(errno));
  Bytes bytes = {NULL, 0};
  for (size_t room = 1 << 16; !feof(file); room *= 2) {
    bytes.data = resize(bytes.data, room + 1);
    bytes.size += fread(bytes.data + bytes.size, 1, room - bytes.size, file);
    if (ferror(file)) fail(path, strerror(errno));
  }
  bytes.data[bytes.size] = '\0';
  if (file != stdin) fclose(file);
  return bytes;
}

/* Consumes "NAME VALUE" if the arguments start with it. */
static inline const char *take_option(char ***args, const char *name, const char *fallback) {
  if (!**args || strcmp(**args, name) != 0) return fallback;
  const char *value = (*args)[1];
  if (!value) fail(name, "needs a value");
  *args += 2;
  return value;
}

static inline int take_number(char ***args, const char *name, const char *fallback) {
  char *end;
  long number = strtol(take_option(args, name, fallback), &end, 10);
  if (*end || number < 1 || number > INT32_MAX) fail(name, "needs a positive whole number");
  return (int)number;
}

#endif
