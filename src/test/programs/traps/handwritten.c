/* Functions in assembly, each of which breaks if it is moved, or if a jump is written over its first
 * five bytes. Each takes a number from 0 to 3. */
#include <stdio.h>

__asm__(
    ".macro begin name\n .globl \\name\n .type \\name, @function\n \\name: .cfi_startproc\n .endm\n"
    ".macro end name\n .cfi_endproc\n .size \\name, . - \\name\n .endm\n"
    ".text\n"

    "begin loops_near_entry\n"
    "  xor %eax, %eax\n"
    "1: add $3, %eax\n dec %edi\n jns 1b\n ret\n"
    "end loops_near_entry\n"

    "begin holds_data\n"
    "  mov 1f(%rip), %eax\n add %edi, %eax\n ret\n"
    "1: .long 0x90909090\n"
    "end holds_data\n"

    "begin is_read\n"
    "  mov $0x1234, %eax\n add %edi, %eax\n ret\n"
    "end is_read\n"
    "begin reads_code\n"
    "  mov is_read+1(%rip), %eax\n ret\n"
    "end reads_code\n"

    "begin runs_on\n"
    "  add $100000, %edi\n"
    "end runs_on\n"
    "begin is_run_into\n"
    "  lea 100000(%rdi), %eax\n ret\n"
    "end is_run_into\n"

    "begin is_entered_late\n"
    "  inc %edi\n"
    ".Llate: lea 7(%rdi,%rdi), %eax\n ret\n"
    "end is_entered_late\n"
    ".globl has_no_unwind_entry\n .type has_no_unwind_entry, @function\n"
    "has_no_unwind_entry: jmp .Llate\n"

    "begin computes_target\n"
    "  lea 1f(%rip), %rax\n mov %edi, %edi\n lea (%rax,%rdi,2), %rcx\n xor %eax, %eax\n jmp *%rcx\n"
    "1: inc %eax\n inc %eax\n inc %eax\n ret\n"
    "end computes_target\n"

    "begin has_byte_table\n"
    "  mov %edi, %edi\n lea .Lbytes(%rip), %rax\n movzbl (%rax,%rdi), %eax\n"
    "  lea has_byte_table(%rip), %rcx\n add %rcx, %rax\n jmp *%rax\n"
    "1: mov $5, %eax\n ret\n"
    "2: mov $6, %eax\n ret\n"
    "end has_byte_table\n"
    ".section .rodata\n"
    ".Lbytes: .irp to, 1b, 2b, 2b, 1b\n .byte \\to - has_byte_table\n .endr\n"
    ".text\n"

    "begin skips_return\n"
    "  incq (%rsp)\n ret\n"
    "end skips_return\n"
    "begin resumes_after_return\n"
    "  call skips_return\n ret\n lea 9(%rdi), %eax\n ret\n"
    "end resumes_after_return\n"

    /* The last entry leads to a part that nothing else does, and no test bounds the table. */
    "begin hidden_part\n"
    "  xor %eax, %eax\n"
    ".Lhidden: lea 40000(%rdi), %eax\n ret\n"
    "end hidden_part\n"
    "begin has_open_table\n"
    "  mov %edi, %edi\n lea .Lopen(%rip), %rdx\n movslq (%rdx,%rdi,4), %rax\n add %rdx, %rax\n"
    "  jmp *%rax\n"
    "1: mov $1, %eax\n ret\n"
    "2: mov $2, %eax\n ret\n"
    "end has_open_table\n"
    ".section .rodata\n .balign 4\n"
    ".Lopen: .long 1b - .Lopen, 2b - .Lopen, 1b - .Lopen, .Lhidden - .Lopen\n"
    ".text\n"

    /* The end of an array is also the start of another function's jump table. */
    "begin finds_array_end\n"
    "  lea .Larray(%rip), %rdx\n lea .Lnext(%rip), %rax\n sub %rdx, %rax\n ret\n"
    "end finds_array_end\n"
    "begin has_table_after_array\n"
    "  and $1, %edi\n lea .Lnext(%rip), %rdx\n movslq (%rdx,%rdi,4), %rax\n add %rdx, %rax\n"
    "  jmp *%rax\n"
    "1: mov $1, %eax\n ret\n"
    "2: mov $2, %eax\n ret\n"
    "end has_table_after_array\n"
    ".section .rodata\n"
    ".Larray: .long 0x7fffffff\n"
    ".Lnext: .long 1b - .Lnext, 2b - .Lnext, 0x7fffffff\n"
    ".text\n");

typedef int function(int);
function loops_near_entry, holds_data, is_read, reads_code, runs_on, is_run_into, is_entered_late,
    has_no_unwind_entry, computes_target, has_byte_table, resumes_after_return, has_open_table,
    finds_array_end, has_table_after_array;

function *volatile all[] = {loops_near_entry, holds_data,     is_read,
                            reads_code,       runs_on,        is_run_into,
                            is_entered_late,  computes_target, has_no_unwind_entry,
                            has_byte_table,   has_open_table, resumes_after_return,
 finds_array_end, has_table_after_array};

int main(void) {
  for (unsigned each = 0; each < sizeof all / sizeof *all; each++)
    for (int i = 0; i < 4; i++) printf("%d\n", all[each](i));
}
