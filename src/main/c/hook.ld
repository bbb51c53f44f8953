/* The start hook is one piece of code and constants that runs at any address, followed by its stamp. */
SECTIONS {
  . = 0x1000;
  .text : { *(.text .text.* .rodata .rodata.*) . = ALIGN(8); wellworn_stamp = .; }
  /DISCARD/ : { *(.note.* .comment) }
  . = ALIGN(0x1000);
  .data : { *(.data .data.* .bss .bss.*) }
  .rela.dyn : { *(.rela.*) }
}
ASSERT(SIZEOF(.data) == 0 && SIZEOF(.rela.dyn) == 0, "the start hook can have no variables or relocations")
