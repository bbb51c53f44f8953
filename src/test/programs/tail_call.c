/* A conditional tail call, after which BOLT does not count the fall-through. Three of ten calls of
 * `pick` take it. */
#include <stdio.h>

int pick(int rare);

__attribute__((used)) int rare_case(void) { return 2; }

__asm__(
    ".text\n"
    ".globl pick\n"
    ".type pick, @function\n"
    "pick:\n"
    "  .cfi_startproc\n"
    "  test %edi, %edi\n"
    "  {disp32} jne rare_case\n"
    "  mov $1, %eax\n"
    "  ret\n"
    "  .cfi_endproc\n"
    ".size pick, .-pick\n");

int main(void) {
  int sum = 0;
  for (volatile int i = 0; i < 1000; i++) sum += pick(i % 10 < 3);
  return printf("%d\n", sum) < 0;
}
