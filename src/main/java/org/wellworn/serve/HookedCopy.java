package org.wellworn.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.wellworn.bolt.InputCheck;
import org.wellworn.elf.AddedEntry;
import org.wellworn.elf.Elf;
import org.wellworn.support.Installation;
import org.wellworn.support.Problem;
import org.wellworn.support.Sha256;
import org.wellworn.support.ThisProcess;

/**
 * An executable with the start hook of hook.c added, which stands at an installed program's path.
 *
 * @param stamp what the hook is told, and what tells us which executable it is
 */
record HookedCopy(Map<String, String> stamp) {
  /** The key of the stamp that depends on where the hook lies. */
  private static final String ENTRY = "entry";

  /** The copy that belongs at a program's path, of the executable that has a label. */
  static HookedCopy of(ServedRelease served, String label, Optional<Path> sharedPlan)
      throws IOException {
    Map<String, String> stamp = new TreeMap<>();
    stamp.put("path", served.location().path().toString());
    stamp.put("owner", Integer.toString(ThisProcess.user()));
    stamp.put("build", served.program().build());
    stamp.put("release", Integer.toString(served.program().release()));
    stamp.put("label", label);
    stamp.put("plan", served.folder().plan().toString());
    sharedPlan.ifPresent(plan -> stamp.put("shared-plan", plan.toString()));
    // So that the hook of an earlier Wellworn is replaced.
    stamp.put("hook", Sha256.of(Installation.part("hook")));
    return new HookedCopy(stamp);
  }

  /** What a file is, if it has the hook. */
  static Optional<HookedCopy> in(Path file) throws IOException {
    try {
      ByteBuffer section = Elf.open(file).contents(InputCheck.HOOK_SECTION);
      if (section.limit() <= Long.BYTES) {
        return Optional.empty();
      }
      Map<String, String> stamp = new TreeMap<>();
      for (String entry : UTF_8.decode(section.position(Long.BYTES)).toString().split("\0", -1)) {
        String[] parts = entry.split("=", 2);
        if (parts.length == 2 && !parts[0].equals(ENTRY)) {
          stamp.put(parts[0], parts[1]);
        }
      }
      return Optional.of(new HookedCopy(stamp));
    } catch (Problem notElf) {
      return Optional.empty();
    }
  }

  /** Whether it was made for this path. */
  boolean belongsAt(Path path) {
    return path.toString().equals(stamp.get("path"));
  }

  /** Which of the program's executables it is a copy of, in the words of {@link Sidecars}. */
  String label() {
    return stamp.getOrDefault("label", "");
  }

  String build() {
    return stamp.getOrDefault("build", "");
  }

  /** Writes it into an empty file. */
  void write(Path executable, Path draft) throws IOException {
    Elf program = Elf.open(executable);
    Elf hook = Elf.open(Installation.part("hook"));
    ByteBuffer code = hook.contents(".text");
    AddedEntry copy = new AddedEntry(program);
    Plan entries = new Plan().put(ENTRY, copy.address() + code.limit() - program.entry());
    stamp.forEach(entries::put);
    byte[] text = entries.bytes();
    ByteBuffer stamped = Elf.buffer(Long.BYTES + text.length).putLong(text.length).put(text).flip();
    copy.write(
        draft,
        List.of(Map.entry(".wellworn.hook", code), Map.entry(InputCheck.HOOK_SECTION, stamped)),
        copy.address() + hook.entry() - hook.section(".text").orElseThrow().address());
  }
}
