package org.wellworn.elf;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.bolt.NotOptimizedReason;
import org.wellworn.elf.Functions.Function;
import org.wellworn.lab.Lab;

class FunctionsTest {
  private static final long TEXT = 0x10000;

  @RegisterExtension final Lab lab = new Lab();

  private Functions functions;

  /** Each function takes 16 bytes. Aa and BB have the same hash code. */
  @BeforeEach
  void link() throws IOException {
    lab.write(
        "a.s", ".file \"a.c\"\n" + local("twice") + global("Aa") + local("BB") + global("größe"));
    lab.write(
        "b.s",
        ".file \"lib/b.c\"\n"
            + local("twice")
            + local("Aa")
            + global("_ZN1n1fEi")
            + ".type table, @object\ntable: .skip 16\n"
            + ".globl alias\n.type alias, @function\n.set alias, _ZN1n1fEi\n"
            + ".type split, @function\nsplit: .skip 8\nlabel: .skip 8\n.size split, 16\n");
    lab.call("cc", "-nostdlib", "-static", "-Wl,-Ttext=0x10000,-e,Aa", "a.s", "b.s", "-o", "p")
        .ok();
    functions = Functions.of(Elf.open(lab.file("p")));
  }

  private static String local(String name) {
    return ".type %1$s, @function\n%1$s: .skip 16\n.size %1$s, 16\n".formatted(name);
  }

  private static String global(String name) {
    return ".globl " + name + "\n" + local(name);
  }

  @Test
  void findsEachFunctionUnderBoltsNames() {
    assertThat(
            Stream.of("twice/1", "Aa", "BB/1", "größe", "twice/2", "Aa/1", "alias")
                .map(name -> functions.named(name).orElseThrow().address() - TEXT))
        .containsExactly(0L, 16L, 32L, 48L, 64L, 80L, 96L);
    assertThat(functions.named("twice/a.c/1")).map(Function::name).contains("twice/1");
    assertThat(functions.named("twice/lib/b.c/1")).map(Function::name).contains("twice/2");
    assertThat(functions.named("alias")).isEqualTo(functions.named("_ZN1n1fEi"));
    assertThat(functions.all())
        .isNotEmpty()
        .allSatisfy(function -> assertThat(functions.named(function.name())).contains(function));
  }

  @Test
  void findsNothingUnderOtherNames() {
    assertThat(
            Stream.of(
                "",
                "/",
                "/1",
                "BB",
                "twice",
                "twice/0",
                "twice/01",
                "twice/3",
                "twice//1",
                "twice/a.c/2",
                "twice/99999999999",
                "größe/1",
                "table/1"))
        .allMatch(name -> functions.named(name).isEmpty());
  }

  @Test
  void aLabelEndsNoFunction() {
    long split = functions.named("split/1").orElseThrow().address();
    assertThat(functions.at(split + 9)).map(Function::name).contains("label/1");
    assertThat(functions.around(split + 9)).map(Function::name).contains("split/1");
    assertThat(functions.around(split - 1)).isEmpty();
    assertThat(functions.at(TEXT - 1)).isEmpty();
  }

  @Test
  void messagesNameTheLargestFunctionsAsTheSourceDoes() throws IOException {
    assertThat(
            NotOptimizedReason.largest(
                List.of(new Function("plain/2", 0, 1), new Function("_ZN1n1fEi", 0, 2)),
                ReadableNames.WITHOUT_DEBUG_FILE))
        .isEqualTo("n::f, plain");
  }
}
