package org.wellworn.bolt;

import static java.nio.charset.StandardCharsets.UTF_8;

import it.unimi.dsi.fastutil.longs.Long2IntMap;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.JoinedFunction;
import org.wellworn.elf.DwarfInput;
import org.wellworn.elf.DwarfOutput;
import org.wellworn.elf.Elf;
import org.wellworn.elf.ElfWriter;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.layout.Layout;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;

/**
 * Translates between places in the original, which profiles name, and places in the functions of a
 * {@link JoinedCopy}, which BOLT names. BOLT's tables in an output are read through it, so the
 * output keeps it in a section.
 */
final class JoinedOffsets {
  private static final String SECTION = ".wellworn.joined";
  private static final String PREFIX = "joined_0x";
  private static final Pattern SYMBOL = Pattern.compile(PREFIX + "\\p{XDigit}+");

  /** By the name of the original function. */
  private final Map<String, Joined> functions = new LinkedHashMap<>();

  private final Map<String, String> namesBySymbol = new HashMap<>();

  /** By the name of each part: where its runs of unchanged instructions start, by their offset. */
  private final Map<String, NavigableMap<Integer, Place>> parts = new HashMap<>();

  /** Where edges leave the jumps that became several instructions. */
  private final Map<Place, Place> laterJumps = new HashMap<>();

  /** A joined function, with the place in the original of each run, by the run's offset. */
  private record Joined(long address, NavigableMap<Integer, Place> runs) {}

  /** The name under which BOLT sees the joined function that has an address in the original. */
  static String symbol(long address) {
    return PREFIX + Long.toHexString(address);
  }

  /** Reads those of an output. It has none if nothing was joined. */
  static JoinedOffsets in(Elf output) {
    JoinedOffsets offsets = new JoinedOffsets();
    ByteBuffer bytes = output.contents(SECTION);
    DwarfInput in = new DwarfInput(bytes, 0);
    while (bytes.hasRemaining()) {
      long address = in.unsigned();
      NavigableMap<Integer, Place> runs = new TreeMap<>();
      String part = "";
      for (long left = in.unsigned(); left > 0; left--) {
        int offset = (int) in.unsigned();
        int inPart = (int) in.unsigned();
        if (inPart == 0) {
          part = Elf.string(bytes, bytes.position());
          in.skip(part.getBytes(UTF_8).length + 1L);
        }
        runs.put(offset, new Place(part, inPart));
      }
      offsets.add(new Joined(address, runs));
    }
    return offsets;
  }

  /** Adds the section to an output. Only the first run of a part has the part's name. */
  void addTo(ElfWriter output) {
    DwarfOutput out = new DwarfOutput();
    for (Joined function : functions.values()) {
      out.unsigned(function.address);
      out.unsigned(function.runs.size());
      function.runs.forEach(
          (offset, place) -> {
            out.unsigned(offset);
            out.unsigned(place.offset());
            if (place.offset() == 0) {
              out.put(ByteBuffer.wrap((place.function() + "\0").getBytes(UTF_8)));
            }
          });
    }
    if (!functions.isEmpty()) {
      output.add(SECTION, out.bytes());
    }
  }

  /** Adds a function. */
  void add(Functions names, JoinedFunction code) {
    NavigableMap<Integer, Place> runs = new TreeMap<>();
    long shift = 0;
    for (Long2IntMap.Entry each : code.offsets().long2IntEntrySet()) {
      if (runs.isEmpty() || each.getLongKey() - each.getIntValue() != shift) {
        shift = each.getLongKey() - each.getIntValue();
        runs.put(each.getIntValue(), place(names, each.getLongKey()));
      }
    }
    code.laterJumps().forEach((address, offset) -> runs.put(offset, place(names, address)));
    add(new Joined(code.offsets().keySet().iterator().nextLong(), runs));
    code.laterJumps()
        .forEach(
            (address, offset) -> {
              Place jump = place(names, address);
              Place first = new Place(forBolt(jump).function(), code.offsetOf(address));
              laterJumps.put(jump, new Place(first.function(), offset));
              Objects.requireNonNull(parts.get(jump.function())).put(jump.offset(), first);
            });
  }

  private static Place place(Functions names, long address) {
    Function part = names.around(address).orElseThrow();
    return new Place(part.name(), (int) (address - part.address()));
  }

  private void add(Joined function) {
    String name = function.runs.firstEntry().getValue().function();
    String symbol = symbol(function.address);
    functions.put(name, function);
    namesBySymbol.put(symbol, name);
    function.runs.forEach(
        (offset, place) ->
            parts
                .computeIfAbsent(place.function(), any -> new TreeMap<>())
                .put(place.offset(), new Place(symbol, offset)));
  }

  /** The original's names of the joined functions. */
  Set<String> names() {
    return functions.keySet();
  }

  /** The original's name for a function that BOLT names. */
  private String nameOf(String symbol) {
    return namesBySymbol.getOrDefault(symbol, symbol);
  }

  /** A message of BOLT's with the original's names. */
  String withOriginalNames(String message) {
    return SYMBOL
        .matcher(message)
        .replaceAll(name -> Matcher.quoteReplacement(nameOf(name.group())));
  }

  /** The place in the original that an offset in BOLT's view of a function stands for. */
  Place inOriginal(String function, int offset) {
    Joined joined = functions.get(function);
    return joined == null ? new Place(function, offset) : within(joined.runs, offset);
  }

  /** BOLT's name for a function or a cold part of the original. */
  String symbolOf(String name) {
    return forBolt(new Place(name, 0)).function();
  }

  /** A layout with BOLT's names and offsets. A cold part goes wherever its function does. */
  Layout forBolt(Layout layout) {
    if (functions.isEmpty()) {
      return layout;
    }
    List<String> order = new ArrayList<>(layout.functionOrder());
    order.removeIf(name -> parts.containsKey(name) && !functions.containsKey(name));
    order.replaceAll(this::symbolOf);
    Profile counts =
        translated(
            layout.counts(), from -> laterJumps.getOrDefault(from, forBolt(from)), this::forBolt);
    return new Layout(counts, order, layout.recipe(), layout.positions());
  }

  private Place forBolt(Place place) {
    NavigableMap<Integer, Place> runs = parts.get(place.function());
    return runs == null ? place : within(runs, place.offset());
  }

  /** A profile in BOLT's names and offsets, with the original's. */
  Profile inOriginal(Profile profile) {
    UnaryOperator<Place> change = place -> inOriginal(nameOf(place.function()), place.offset());
    return functions.isEmpty() ? profile : translated(profile, change, change);
  }

  private static Place within(NavigableMap<Integer, Place> runs, int offset) {
    Map.Entry<Integer, Place> run = Objects.requireNonNull(runs.floorEntry(Math.max(0, offset)));
    return new Place(run.getValue().function(), run.getValue().offset() + offset - run.getKey());
  }

  private static Profile translated(
      Profile profile, UnaryOperator<Place> sources, UnaryOperator<Place> targets) {
    Profile.Builder result = new Profile.Builder();
    for (int edge = 0; edge < profile.size(); edge++) {
      result.add(
          changed(profile.named(profile.from(edge)), sources),
          changed(profile.named(profile.to(edge)), targets),
          profile.count(edge));
    }
    return result.build();
  }

  /** A place after a change. The outside, which is null, stays as it is. */
  static @Nullable Place changed(@Nullable Place place, UnaryOperator<Place> change) {
    return place == null ? null : change.apply(place);
  }
}
