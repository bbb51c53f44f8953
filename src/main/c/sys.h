/* System calls and string helpers for the parts that run without a C library: the launcher, whose
 * start must cost next to nothing, and the counting runtime, which lives inside another program. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <sys/syscall.h>

/* Returns the kernel's result, which is -errno on failure. */
static inline long sys6(long number, long a, long b, long c, long d, long e, long f) {
  register long r10 __asm__("r10") = d;
  register long r8 __asm__("r8") = e;
  register long r9 __asm__("r9") = f;
  long result;
  __asm__ volatile("syscall"
                   : "=a"(result)
                   : "a"(number), "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return result;
}

#define SYS_PADDED(number, a, b, c, d, e, f, ...) \
  sys6(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define sys(...) SYS_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)

#define PATH_SIZE 4096

static inline size_t text_length(const char *text) {
  size_t length = 0;
  while (text[length]) length++;
  return length;
}

/* Appends to the string in a buffer of PATH_SIZE bytes, cutting off what does not fit. */
static inline char *text_append(char *buffer, const char *text) {
  size_t at = text_length(buffer);
  while (*text && at < PATH_SIZE - 1) buffer[at++] = *text++;
  buffer[at] = 0;
  return buffer;
}

static inline char *text_append_number(char *buffer, uint64_t number) {
  char digits[21];
  int at = sizeof digits - 1;
  digits[at] = 0;
  do digits[--at] = (char)('0' + number % 10);
  while (number /= 10);
  return text_append(buffer, digits + at);
}

/* Reads the decimal number at *text and moves past it. */
static inline uint64_t text_take_number(const char **text) {
  uint64_t number = 0;
  while (**text >= '0' && **text <= '9') number = number * 10 + (uint64_t)(*(*text)++ - '0');
  return number;
}

/* The part of a path after its last slash. */
static inline const char *text_base_name(const char *path) {
  const char *base = path;
  for (; *path; path++)
    if (*path == '/') base = path + 1;
  return base;
}
