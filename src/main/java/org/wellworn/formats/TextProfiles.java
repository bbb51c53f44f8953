package org.wellworn.formats;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.Disassembly;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.infer.SampledProfiles;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.FdataReader;
import org.wellworn.profile.FunctionCheck;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;
import org.wellworn.profile.YamlReader;
import org.wellworn.support.TextInput;

/** Reads fdata and YAML as profiles of one original, in the form and names that its twin gives. */
public final class TextProfiles {
  private final Elf original;
  private final Functions functions;
  private final ByteBuffer text;
  private final long textAddress;
  private @Nullable Disassembly code;

  /** Reads the symbols, and decodes code only when a file needs that. */
  public TextProfiles(Elf original) {
    this.original = original;
    functions = Functions.of(original);
    text = original.contents(".text");
    textAddress = original.section(".text").map(Elf.Section::address).orElse(0L);
  }

  /** Reads an input, whose first line tells its format, or refuses it. */
  public Profile read(TextInput input) {
    while (input.next()) {
      String line = input.line().strip();
      if (!line.isEmpty()) {
        input.pushBack();
        return YamlReader.startsWith(line) ? YamlProfiles.read(code(), input) : fdata(input);
      }
    }
    return fdata(input);
  }

  private Disassembly code() {
    if (code == null) {
      code = new Disassembly(original, functions);
    }
    return code;
  }

  private Profile fdata(TextInput input) {
    Fit fit = new Fit(input);
    Fdata data = FdataReader.read(input, fit);
    fit.misfits.judge();
    if (data instanceof Fdata.Samples sampled) {
      return SampledProfiles.infer(code(), sampled.samples());
    }
    Fdata.Branches branches = (Fdata.Branches) data;
    if (branches.fromHardware()) {
      return BranchRecords.conform(code(), branches.profile());
    }
    Profile profile =
        fit.usesAliases ? new MainNames().apply(branches.profile()) : branches.profile();
    TruncatedCount last = fit.last;
    OptionalLong whole = last == null ? OptionalLong.empty() : last.whole(code(), profile);
    if (last != null && whole.isPresent()) {
      throw input.problem(
          last.line(),
          "the file ends inside a count, so it looks truncated: it has "
              + last.count()
              + " where the other lines add up to "
              + whole.getAsLong(),
          "Copy the profile again; if it is whole, end its last line.");
    }
    return profile;
  }

  /** Aliases, and {@code name/file/N}, become the name that a twin uses. */
  private final class MainNames implements PlaceMap {
    @Override
    public Place block(Place place) {
      String name = place.function();
      return new Place(functions.named(name).map(Function::name).orElse(name), place.offset());
    }

    @Override
    public Place instruction(Place place) {
      return block(place);
    }
  }

  /** Compares a file's places with the binary as they are read. */
  private final class Fit implements FunctionCheck {
    private final ProfileMismatches misfits;
    private final Map<String, Function> seen = new HashMap<>();
    private boolean usesAliases;
    private @Nullable TruncatedCount last;

    Fit(TextInput input) {
      misfits = new ProfileMismatches(input);
    }

    @Override
    public void check(String name, int offset, long line) {
      long size = find(name, line).size();
      if (size > 0 && offset > size) {
        throw misfits.refusal(line, name, "no offset 0x" + Integer.toHexString(offset));
      }
    }

    /** A name that BOLT made up stands for a function without address or size. */
    private Function find(String name, long line) {
      Function function = seen.get(name);
      if (function == null) {
        Optional<Function> named = functions.named(name);
        if (named.isEmpty() && !Functions.isSynthetic(name)) {
          throw misfits.noFunction(name, line);
        }
        function = named.orElse(new Function(name, 0, 0));
        usesAliases |= !function.name().equals(name);
        seen.put(name, function);
      }
      return function;
    }

    @Override
    public void checkCall(String name, int offset, long line) {
      long address = find(name, line).address();
      long at = address + offset - textAddress;
      if (address > 0 && at >= 0 && at < text.limit() - Long.BYTES) {
        misfits.note(transfersControl((int) at), line, name, offset);
      }
    }

    @Override
    public void checkUnended(@Nullable Place from, @Nullable Place to, long count, long line) {
      last = new TruncatedCount(from, to, count, line);
    }
  }

  /** Whether a call, jump or return starts here, going by its first bytes, which is quick. */
  private boolean transfersControl(int position) {
    int at = position;
    while (at < position + 4 && isPrefix(text.get(at) & 0xff)) {
      at++;
    }
    int opcode = text.get(at) & 0xff;
    int second = text.get(at + 1) & 0xff;
    return switch (opcode) {
      case 0xe8, 0xe9, 0xeb, 0xe3, 0xc3 -> true;
      case 0xff -> (second >> 3 & 7) == 2 || (second >> 3 & 7) == 4;
      case 0x0f -> second >> 4 == 8;
      default -> opcode >> 4 == 7;
    };
  }

  private static boolean isPrefix(int value) {
    return switch (value) {
      case 0x2e, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf2, 0xf3 -> true;
      default -> value >> 4 == 4;
    };
  }
}
