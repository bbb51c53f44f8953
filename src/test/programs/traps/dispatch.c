/* The ways in which a loop reaches its jump table. Each function runs a string
 * of instructions: 0 adds three, 1 doubles, 2 negates and 3 stops. Only an argument makes them negate. */
#include <stdio.h>

#define ADDRESSES(f) ".section .data.rel.ro,\"aw\"\n.balign 8\n" f "_table: .quad 0b, 1b, 2b, 3b\n"
#define DISTANCES(f)                                                                              \
  ".section .rodata\n.balign 4\n" f "_table: .long 0b-" f "_table, 1b-" f "_table, 2b-" f "_table, 3b-" f \
  "_table, 0\n"

/* The value is in RDX. BEFORE starts the instruction that doubles, and STOP the one that stops. */
#define LOOP(f, base, jump, table, before, stop)                                                     \
  long f(const unsigned char *code);                                                                 \
  __asm__(".text\n.macro next\n movzbl (%rdi), %eax\n lea 1(%rdi), %rdi\n" jump "\n.endm\n"          \
          ".p2align 4\n.globl " #f "\n.type " #f ", @function\n" #f ": .cfi_startproc\n"             \
          " push %r13\n .cfi_adjust_cfa_offset 8\n .cfi_offset r13, -16\n"                           \
          " lea " #f "_table(%rip), " base "\n mov $1, %edx\n jmp 4f\n"                              \
          "0: add $3, %rdx\n4: next\n"                                                               \
          "1:" before "\n add %rdx, %rdx\n next\n"                                                   \
          "2: imul $-1, %rdx, %rdx\n next\n"                                                         \
          "3:" stop "\n pop %r13\n .cfi_adjust_cfa_offset -8\n ret\n"                                \
          ".cfi_endproc\n.size " #f ", .-" #f "\n.purgem next\n" table(#f) ".text\n")

#define RESULT "mov %rdx, %rax"
#define THROUGH_RCX "mov (%rsi,%rax,8), %rcx\n jmp *%rcx"

LOOP(hoisted, "%r13", "movslq (%r13,%rax,4), %rcx\n add %r13, %rcx\n jmp *%rcx", DISTANCES, "", RESULT);
LOOP(loaded, "%rsi", THROUGH_RCX, ADDRESSES, "", RESULT);
LOOP(in_memory, "%r13", "jmp *(%r13,%rax,8)", ADDRESSES, "", RESULT);

#ifndef __PIE__
/* All but the first load jump to the instructions that end the first. */
#define SHARED                                                                                       \
  "mov shared_labels(,%rax,8), %rcx\n .ifdef .Lshared_tail\n jmp .Lshared_tail\n .else\n"             \
  ".Lshared_tail: mov %rdx, %rsi\n jmp *%rcx\n .endif"
#define CONSTANTS(f) ".section .rodata\n.balign 8\n" f "_table: .quad 0\n" f "_labels: .quad 0b, 1b, 2b, 3b, 0\n"
LOOP(shared, "%rsi", SHARED, CONSTANTS, "", RESULT);
#define hoisted shared /* main calls this one instead. */
#endif

/* These three need a register, a part of one or a flag that a copy of the table would change. */
LOOP(needs_index, "%rsi", "jmp *(%rsi,%rax,8)", ADDRESSES, "add %rax, %rdx", RESULT);
LOOP(returns_index, "%rsi", "jmp *(%rsi,%rax,8)", ADDRESSES, "", "mov %dl, %al");
LOOP(needs_flags, "%rsi", "stc\n" THROUGH_RCX, ADDRESSES, "adc $0, %rdx", RESULT);

int main(int argc, char **argv) {
  (void)argv;
  unsigned char code[] = {0, 1, 0, argc > 1 ? 2 : 0, 1, 3};
  long sums[6] = {0};
  for (int i = 0; i < 50; i++) {
    sums[0] += hoisted(code);
    sums[1] += loaded(code);
    sums[2] += in_memory(code);
    sums[3] += needs_index(code);
    sums[4] += returns_index(code);
    sums[5] += needs_flags(code);
  }
  for (int i = 0; i < 6; i++) printf("%ld\n", sums[i]);
}
