/* Appends its input to diary.txt, and exits with the input's length plus $BONUS.
 * With an argument, it prints its own file's size, which no rewritten copy shares. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

int main(int argc, char **argv) {
  struct stat self;
  if (argc > 1) return stat(argv[0], &self) || printf("%ld\n", (long)self.st_size) < 0;
  FILE *diary = fopen("diary.txt", "a");
  int length = 0;
  for (int byte; diary && (byte = getchar()) != EOF; length++) fputc(byte, diary);
  const char *bonus = getenv("BONUS");
  return length + (bonus ? atoi(bonus) : 0);
}
