package org.wellworn.profile;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/**
 * Reads BOLT's fdata format. A place is {@code kind name hexoffset}, and a line is one of:
 *
 * <pre>
 * boltedcollection
 * no_lbr [event...]
 * place place mispredictions count    a branch: kinds 0 (outside), 1 (global) and 2 (local)
 * place count                         a sample, in a no_lbr file
 * place place count                   a memory access: kinds 3 to 5; checked and skipped
 * </pre>
 */
public final class FdataReader {
  /** The most lines of counts in a file. */
  public static final int MAX_RECORDS = 8_000_000;

  /** The most functions in a file. */
  public static final int MAX_FUNCTIONS = 2_000_000;

  /** The most that the distinct names of a file's functions may add up to. */
  public static final int MAX_NAME_BYTES = 256 << 20;

  private static final int FIRST_MEMORY_KIND = 3;
  private static final int LAST_MEMORY_KIND = 5;

  private final TextInput input;
  private final FdataFields fields;
  private final FunctionCheck check;
  private final Profile.Builder branches = new Profile.Builder();
  private final List<String> names = new ArrayList<>();
  private final List<Fdata.Sample> samples = new ArrayList<>();
  private final Set<String> events = new LinkedHashSet<>();
  private Spelling latest = new Spelling(new byte[0], -1);
  private Spelling earlier = latest;
  private boolean sampled;
  private boolean bolted;
  private boolean mispredicted;
  private long nameBytes;

  /** A name as the file spells it. Most lines repeat one of the last two. */
  private static final class Spelling {
    final byte[] raw;
    final int function;

    Spelling(byte[] raw, int function) {
      this.raw = raw;
      this.function = function;
    }
  }

  private FdataReader(TextInput input, FunctionCheck check) {
    this.input = input;
    this.fields = new FdataFields(input);
    this.check = check;
  }

  /**
   * Reads the rest of an input, and leaves it open.
   *
   * @throws Problem if a line is malformed, a limit is passed, or nothing was counted
   */
  public static Fdata read(TextInput input, FunctionCheck check) {
    return new FdataReader(input, check).readAll();
  }

  /** A name without the backslashes that BOLT puts before spaces, in fdata and in its tables. */
  public static String unescape(String spelling) {
    return FdataFields.unescape(spelling);
  }

  private Fdata readAll() {
    for (int records = 1; fields.nextLine(); records++) {
      limit(records, MAX_RECORDS, "lines");
      if (fields.atDigit()) {
        readRecord();
      } else {
        readHeader();
      }
      fields.endLine();
    }
    if (samples.isEmpty() && branches.size() == 0) {
      throw new Problem(
          input.name() + " holds no counts for any function",
          "Record the profile again, and let the program end normally so that it is written.");
    }
    return sampled
        ? new Fdata.Samples(List.copyOf(events), bolted, List.copyOf(samples))
        : new Fdata.Branches(branches.build(), bolted || mispredicted);
  }

  /** Headers may recur, as they do in files that were joined. */
  private void readHeader() {
    fields.next("a header");
    switch (fields.text()) {
      case "boltedcollection" -> bolted = true;
      case "no_lbr" -> {
        if (branches.size() > 0) {
          throw fields.problem(
              "samples (no_lbr) follow branch counts", "Keep the two in separate files.");
        }
        sampled = true;
        while (fields.hasMore()) {
          fields.next("an event");
          events.add(fields.text());
          limit(events.size(), 1000, "events");
        }
      }
      default -> throw fields.unexpected("a header or a kind from 0 to 5");
    }
  }

  private void readRecord() {
    int kind = readKind(0, LAST_MEMORY_KIND);
    if (kind >= FIRST_MEMORY_KIND) {
      skipPlace();
      readKind(FIRST_MEMORY_KIND, LAST_MEMORY_KIND);
      skipPlace();
      fields.number("the count", 10);
      return;
    }
    long from = readPlace(kind);
    if (sampled) {
      long count = fields.number("the count", 10);
      if (from != Profile.OUTSIDE && count > 0) {
        String function = names.get(Profile.functionOf(from));
        samples.add(new Fdata.Sample(function, Profile.offsetOf(from), count));
      }
    } else {
      readBranch(from);
    }
  }

  private void readBranch(long from) {
    long to = readPlace(readKind(0, FIRST_MEMORY_KIND - 1));
    mispredicted |= fields.number("the number of mispredictions", 10) > 0;
    long count = fields.number("the count", 10);
    branches.add(from, to, count);
    int caller = Profile.functionOf(from);
    // On BOLT's output, a call may be placed at the start of its block.
    if (!bolted && caller >= 0 && Profile.offsetOf(to) == 0 && Profile.functionOf(to) != caller) {
      check.checkCall(names.get(caller), Profile.offsetOf(from), input.lineNumber());
    }
    if (!input.isLineEnded()) {
      check.checkUnended(named(from), named(to), count, input.lineNumber());
    }
  }

  private @Nullable Place named(long place) {
    return place == Profile.OUTSIDE
        ? null
        : new Place(names.get(Profile.functionOf(place)), Profile.offsetOf(place));
  }

  private int readKind(int least, int most) {
    long kind = fields.number("a place's kind", 10);
    if (kind < least || kind > most) {
      throw fields.unexpected("a kind from " + least + " to " + most);
    }
    return (int) kind;
  }

  private void skipPlace() {
    fields.next("a name");
    fields.number("a hexadecimal address", 16);
  }

  private long readPlace(int kind) {
    if (kind == 0) {
      skipPlace();
      return Profile.OUTSIDE;
    }
    int function = readFunction();
    long offset = fields.number("a hexadecimal offset", 16);
    if (offset > Integer.MAX_VALUE) {
      throw fields.unexpected("an offset below 2 GiB");
    }
    check.check(names.get(function), (int) offset, input.lineNumber());
    return Profile.place(function, (int) offset);
  }

  private int readFunction() {
    if (!fields.skipIf(latest.raw)) {
      Spelling found = fields.skipIf(earlier.raw) ? earlier : readName();
      earlier = latest;
      latest = found;
    }
    return latest.function;
  }

  private Spelling readName() {
    fields.next("a function's name");
    String name = fields.text();
    Spelling spelling = new Spelling(fields.raw(), branches.function(name));
    if (spelling.function == names.size()) {
      names.add(name);
      nameBytes += spelling.raw.length;
      limit(names.size(), MAX_FUNCTIONS, "functions");
      limit(nameBytes, MAX_NAME_BYTES, "bytes of names");
    }
    return spelling;
  }

  private void limit(long amount, int most, String what) {
    if (amount > most) {
      throw fields.problem(
          "more than " + most + " " + what + ", the limit for a profile",
          "If the file joins several profiles, import them one by one.");
    }
  }
}
