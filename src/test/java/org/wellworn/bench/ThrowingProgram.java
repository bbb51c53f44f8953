package org.wellworn.bench;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Generates a C++ program that throws, catches and unwinds through switches, loops, virtual calls
 * and pointers to functions. Its argument decides the paths, and it prints a digest of them.
 */
final class ThrowingProgram {
  private static final int FUNCTIONS = 12;
  private static final List<String> TYPES = List.of("Base", "Left", "Right", "Plain");

  private static final String START =
      """
      #include <stdio.h>
      #include <stdlib.h>
      static unsigned long state, digest;
      static int fuel;
      static unsigned roll(unsigned sides) { state = state * 6364136223846793005u + 1; return (state >> 40) % sides; }
      static void note(unsigned long value) { digest = digest * 31 + value; }
      struct Guard { int id; ~Guard() { note(id); } };
      struct Base { int code; Base(int c) : code(c) {} virtual ~Base() { note(code); } virtual int step(int x) const { return x + code; } };
      struct Left : Base { using Base::Base; int step(int x) const override { if (x % 11 == 0) throw Base(x); return x * 3; } };
      struct Right : Base { using Base::Base; int step(int x) const override { return x ^ 5; } };
      struct Plain { int code; Plain(int c) : code(c) {} };
      __attribute__((noinline)) static int visit(const Base &object, int x) { return object.step(x); }
      extern int (*volatile table[])(int);
      """;

  private static final String MAIN =
      """
      int main(int argc, char **argv) {
        state = strtoul(argv[argc - 1], 0, 10);
        for (int round = 0; round < 300; round++) {
          fuel = 40;
          try { note(table[roll(SPREAD)](round)); }
          catch (const Base &caught) { note(caught.code); }
          catch (...) { note(7); }
        }
        printf("%lu %d\\n", digest, table[0] == f0);
        return digest % 7;
      }
      """;

  private final Random random;

  private ThrowingProgram(Random random) {
    this.random = random;
  }

  static String source(Random random) {
    ThrowingProgram program = new ThrowingProgram(random);
    String functions = all("int f%d(int x);\n");
    for (int i = 0; i < FUNCTIONS; i++) {
      functions +=
          "%sint f%d(int x) {\nif (--fuel < 0) return x;\n%sreturn x & 0xffff;\n}\n"
              .formatted(
                  random.nextBoolean() ? "__attribute__((noinline)) " : "", i, program.block(3));
    }
    // The run that is recorded starts in few functions, so that the others take unseen paths.
    return START
        + functions
        + "int (*volatile table[])(int) = {%s};\n".formatted(all("f%d, "))
        + MAIN.replace("SPREAD", "argv[argc - 1][0] == '1' ? 2 : " + FUNCTIONS);
  }

  private static String all(String pattern) {
    return IntStream.range(0, FUNCTIONS).mapToObj(pattern::formatted).collect(Collectors.joining());
  }

  private String block(int depth) {
    return IntStream.range(0, 1 + random.nextInt(3))
        .mapToObj(any -> statement(depth) + "\n")
        .collect(Collectors.joining());
  }

  private String type() {
    return TYPES.get(random.nextInt(TYPES.size()));
  }

  private String statement(int depth) {
    int number = 2 + random.nextInt(30);
    return switch (random.nextInt(depth == 0 ? 5 : 11)) {
      case 0 -> "x = (x * %d + 1) & 0xffff; note(x);".formatted(number);
      case 1 -> "x += f%d(x);".formatted(random.nextInt(FUNCTIONS));
      case 2 -> "x ^= table[roll(%d)](x);".formatted(1 + random.nextInt(FUNCTIONS));
      case 3 -> "if (roll(%d) == 0) throw %s(x);".formatted(number * number / 4, type());
      case 4 -> "x = visit(%s(%d), x) & 0xffff;".formatted(TYPES.get(random.nextInt(3)), number);
      case 5 -> "{ Guard guard{%d};\n%s}".formatted(number, block(depth - 1));
      case 6 ->
          "if (roll(%d) == 0) {\n%s} else {\n%s}"
              .formatted(number, block(depth - 1), block(depth - 1));
      case 7 ->
          "for (unsigned left = roll(4); left > 0; left--) {\n%s}".formatted(block(depth - 1));
      case 8 ->
          "switch (roll(8)) {\n%s}"
              .formatted(
                  IntStream.range(0, 7)
                      .mapToObj(
                          i ->
                              "case %d: {\n%s} %s\n"
                                  .formatted(i, block(0), random.nextInt(4) == 0 ? "" : "break;"))
                      .collect(Collectors.joining()));
      case 9 ->
          "try {\n%s} catch (const %s &caught) { note(caught.code);\n%s}"
              .formatted(block(depth - 1), type(), block(depth - 1));
      default ->
          "try {\n%s} catch (...) { note(%d); if (roll(2)) throw; }"
              .formatted(block(depth - 1), number);
    };
  }
}
