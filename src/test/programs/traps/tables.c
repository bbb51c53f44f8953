/* Three uses of a table, in assembly so that their bytes are known. It must be built without PIE.
 * An argument makes it use the last of the handlers too. */
#include <stdio.h>

#include "counted.h"

COUNTED(first)
COUNTED(second)
COUNTED(third)

void (*const handlers[])(int) = {first, second, third};

long spin(int rounds);
void dispatch(int value, long handler);
long leak(long kind);

__asm__(
    ".text\n"
    /* The cases of its switch loop back to its third byte. */
    ".p2align 4; .globl spin; .type spin, @function; spin: .cfi_startproc\n"
    "   xor %eax, %eax\n"
    "1: mov %edi, %ecx; and $3, %ecx; cmp $2, %ecx; ja 5f\n"
    "   jmp *6f(,%rcx,8)\n"
    "2: add $1, %rax; jmp 5f\n"
    "3: add $20, %rax; jmp 5f\n"
    "4: add $300, %rax\n"
    "5: dec %edi; jns 1b; ret\n"
    ".cfi_endproc; .size spin, .-spin\n"
    ".pushsection .rodata; .p2align 3; 6: .quad 2b, 3b, 4b, 0; .popsection\n"

    /* A tail call through an array of pointers looks just like a switch. */
    ".p2align 4; .globl dispatch; .type dispatch, @function; dispatch: .cfi_startproc\n"
    "   mov %rsi, %rcx\n"
    "   jmp *handlers(,%rcx,8)\n"
    ".cfi_endproc; .size dispatch, .-dispatch\n"

    /* It returns the address of its jump table, so the table must not be copied. */
    ".p2align 4; .globl leak; .type leak, @function; leak: .cfi_startproc\n"
    "   xor %eax, %eax; cmp $1, %rdi; ja 2f\n"
    "   lea 3f(%rip), %rdx; movslq (%rdx,%rdi,4), %rcx; add %rdx, %rcx; jmp *%rcx\n"
    "1: add %rdx, %rax\n"
    "2: ret\n"
    ".cfi_endproc; .size leak, .-leak\n"
    ".pushsection .rodata; .p2align 3; 3: .long 1b-3b, 2b-3b, 0, 0; .popsection\n");

int main(int argc, char **argv) {
  (void)argv;
  long (*volatile spinner)(int) = spin;
  long sum = spin(10) + spinner(100);
  for (int i = 0; i < 60; i++) {
    dispatch(i, i % (argc > 1 ? 3 : 2));
    sum += leak(i % 3);
  }
  printf("%ld %lu\n", sum, total);
}
