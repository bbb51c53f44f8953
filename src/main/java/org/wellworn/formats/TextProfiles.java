package org.wellworn.formats;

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

/**
 * Reads fdata and YAML as profiles of one original, in the form and names that its instrumented
 * copy gives.
 */
public final class TextProfiles {
  private final Elf original;
  private final Functions functions;
  private @Nullable Disassembly code;

  /** Reads the symbols, and decodes code only when a file needs that. */
  public TextProfiles(Elf original) {
    this.original = original;
    functions = Functions.of(original);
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
    PlaceCheck check = new PlaceCheck(input);
    Fdata data = FdataReader.read(input, check);
    check.mismatches.refuseIfMany();
    if (data instanceof Fdata.Samples sampled) {
      return SampledProfiles.infer(code(), sampled.samples());
    }
    Fdata.Branches branches = (Fdata.Branches) data;
    if (branches.fromHardware()) {
      return BranchRecords.conform(code(), branches.profile());
    }
    Profile profile =
        check.usesAliases ? new MainNames().apply(branches.profile()) : branches.profile();
    TruncatedCount last = check.last;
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

  /** An older history has names with BOLT's escapes left in, which its export escapes again. */
  private Optional<Function> named(String name) {
    return functions.named(name).or(() -> functions.named(FdataReader.unescape(name)));
  }

  /** Aliases, and {@code name/file/N}, become the name that an instrumented copy uses. */
  private final class MainNames implements PlaceMap {
    @Override
    public Place block(Place place) {
      String name = place.function();
      return new Place(named(name).map(Function::name).orElse(name), place.offset());
    }

    @Override
    public Place instruction(Place place) {
      return block(place);
    }
  }

  /** Compares a file's places with the binary as they are read. */
  private final class PlaceCheck implements FunctionCheck {
    private final ProfileMismatches mismatches;
    private final Map<String, Function> seen = new HashMap<>();
    private boolean usesAliases;
    private @Nullable TruncatedCount last;

    PlaceCheck(TextInput input) {
      mismatches = new ProfileMismatches(input);
    }

    @Override
    public void check(String name, int offset, long line) {
      long size = find(name, line).size();
      if (size > 0 && offset > size) {
        throw mismatches.refusal(line, name, "no offset 0x" + Integer.toHexString(offset));
      }
    }

    /** A name that BOLT made up stands for a function without address or size. */
    private Function find(String name, long line) {
      Function function = seen.get(name);
      if (function == null) {
        Optional<Function> named = named(name);
        if (named.isEmpty() && !Functions.isSynthetic(name)) {
          throw mismatches.noFunction(name, line);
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
      if (address > 0) {
        mismatches.note(
            Disassembly.transfersControl(original, address + offset), line, name, offset);
      }
    }

    @Override
    public void checkUnended(@Nullable Place from, @Nullable Place to, long count, long line) {
      last = new TruncatedCount(from, to, count, line);
    }
  }
}
