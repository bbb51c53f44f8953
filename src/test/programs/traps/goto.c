/* An interpreter that dispatches by computed goto. Its table holds addresses, or with -DOFFSETS
 * distances between labels, for which the linker leaves no relocation. An argument makes it use an
 * instruction that it otherwise does not. */
#include <stdio.h>

#include "counted.h"

COUNTED(added)
COUNTED(doubled)
COUNTED(rare)

#ifdef OFFSETS
#define ENTRY(label) &&label - &&add
#define NEXT goto *(&&add + table[*code++])
typedef int entry;
#else
#define ENTRY(label) &&label
#define NEXT goto *table[*code++]
typedef void *entry;
#endif

APART long interpret(const unsigned char *code) {
  static const entry table[] = {ENTRY(add), ENTRY(twice), ENTRY(negate), ENTRY(stop)};
  long value = 1;
  NEXT;
add:
  added((int)value);
  value += 3;
  NEXT;
twice:
  doubled((int)value);
  if (value & 4) value ^= 1;
  else added(0), value *= 2;
  NEXT;
negate:
  rare((int)value);
  value = -value;
  NEXT;
stop:
  return value;
}

int main(int argc, char **argv) {
  (void)argv;
  unsigned char code[] = {0, 1, 0, argc > 1 ? 2 : 0, 1, 3};
  long sum = 0;
  for (int i = 0; i < 50; i++) sum += interpret(code);
  printf("%ld %lu\n", sum, total);
}
