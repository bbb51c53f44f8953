/* Functions whose calls the tests count in a profile. */
#pragma once

#define APART __attribute__((noipa))

static unsigned long total;

/* Defines a function that a compiler keeps whole and apart, with a branch of its own. */
#define COUNTED(name)                                                \
  APART void name(int i) {                                           \
    if (i % 3) __atomic_fetch_add(&total, 1, __ATOMIC_RELAXED);      \
    else __atomic_fetch_add(&total, sizeof #name, __ATOMIC_SEQ_CST); \
  }

#define REPEAT(times, name) \
  for (int i_ = 0; i_ < (times); i_++) name(i_)
