package org.wellworn.elf.debug;

/** The addresses from a start up to an end. */
public record Range(long start, long end) {
  boolean isEmpty() {
    return end == start;
  }
}
