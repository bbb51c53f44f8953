package org.wellworn.code;

import com.github.icedland.iced.x86.FlowControl;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import it.unimi.dsi.fastutil.longs.LongList;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.IndirectJump.TableLoad;
import org.wellworn.elf.Section;

/**
 * Accounts for every indirect jump, as a jump through a table or as a tail call, and keeps in place
 * the functions that have any other.
 *
 * <p>BOLT copies a table, so an entry that is left out would be a wild jump, while one too many
 * does no harm. A table is therefore read as far as it leads into its function, and its end counts
 * as known only if what follows cannot be a further entry.
 */
final class JumpTables {
  /** Each round finds the switches inside the cases of the round before. */
  private static final int MOST_ROUNDS = 32;

  private final CodeIndex code;

  /** By table: the instructions that take its address for a jump. */
  private final Map<Long, Set<Long>> takers = new HashMap<>();

  /** The words through which a jump goes without an index. */
  private final Set<Long> slots = new HashSet<>();

  private final NavigableMap<Long, Found> found = new TreeMap<>();
  private final List<Dispatch> dispatches = new ArrayList<>();

  /** A table, and the part whose jump uses it. */
  private record Found(JumpTable table, CodePart user, TableLoad load) {
    /** Whether the test of the index allows exactly its entries. */
    boolean isBounded() {
      return table.targets().size() == load.bound();
    }
  }

  JumpTables(CodeIndex code) {
    this.code = code;
  }

  /** Finds the tables of a function, and with them the cold parts that only they lead to. */
  void findIn(CodePart function) {
    List<CodePart> family = function.family();
    InstructionGraph graph = new InstructionGraph(code.elf, family);
    int[] jumps =
        IntStream.range(0, graph.size())
            .filter(i -> graph.get(i).getFlowControl() == FlowControl.INDIRECT_BRANCH)
            .toArray();
    IntStream.of(jumps).forEach(jump -> slots.add(new IndirectJump(graph, jump).slot()));
    Map<Integer, Found> tables = new HashMap<>();
    boolean grew = true;
    for (int round = 0; grew && round < MOST_ROUNDS; round++) {
      // New edges can change what a register holds, so the last round checks all jumps again.
      grew = false;
      tables.clear();
      for (int jump : jumps) {
        CodePart user = Objects.requireNonNull(code.at(graph.get(jump).getIP()));
        Found table =
            new IndirectJump(graph, jump).table().map(load -> read(load, user)).orElse(null);
        if (table != null) {
          tables.put(jump, table);
          for (long target : table.table.targets()) {
            grew |= graph.addJump(jump, target);
          }
        }
      }
      if (function.family().size() > family.size()) {
        findIn(function);
        return;
      }
    }
    function.keep(grew ? Obstacle.UNKNOWN_JUMP : Obstacle.NONE);
    for (int jump : jumps) {
      if (tables.containsKey(jump)) {
        add(tables.get(jump));
      } else if (isConstantJump(function, new IndirectJump(graph, jump).slot())) {
        dispatches.add(new Dispatch(0, graph.get(jump).getIP(), Dispatch.Form.OTHER));
      } else {
        checkTailCall(function, new IndirectJump(graph, jump));
      }
    }
  }

  /** Where GCC knows a switch's index, it may still jump through that one entry of the table. */
  private boolean isConstantJump(CodePart function, long slot) {
    boolean isConstant = code.elf.hasFixedAddress() && code.elf.sectionAt(slot).isConstant();
    long at = slot;
    for (; isConstant && leadsInto(function, target(slot, Long.BYTES, at)); at += Long.BYTES) {
      code.landings.add(target(slot, Long.BYTES, at));
    }
    return at > slot;
  }

  private boolean leadsInto(CodePart function, long target) {
    CodePart part = code.instructions.contains(target) ? code.at(target) : null;
    return part != null && part.isRelatedTo(function);
  }

  private void checkTailCall(CodePart function, IndirectJump jump) {
    long address = jump.graph().get(jump.jump()).getIP();
    boolean hasFrame = Objects.requireNonNull(code.at(address)).unwind.hasFrameAt(address);
    function.keep(hasFrame || !jump.followsPointer() ? Obstacle.UNKNOWN_JUMP : Obstacle.NONE);
    function.hasIndirectTailCall = true;
  }

  private void add(Found table) {
    dispatches.addAll(table.load.dispatches());
    table.table.targets().forEach((long target) -> code.landings.add(target));
    takers
        .computeIfAbsent(table.table.address(), address -> new HashSet<>())
        .addAll(table.load.takers());
    table.user.keep(mayBeCutShort(table) ? Obstacle.UNKNOWN_TABLE_END : Obstacle.NONE);
    Found other = found.get(table.table.address());
    CodePart user = table.user;
    boolean isSplit =
        (other != null && other.user.address != user.address)
            || !Stream.concat(
                    table.table.targets().longStream().boxed(), table.load.takers().stream())
                .allMatch(address -> user.contains(address) || address == user.end);
    if (user.family().stream().anyMatch(part -> part.unwind.hasExceptionTable())) {
      user.keep(isSplit ? Obstacle.HANDLERS_AND_SPLIT_TABLE : Obstacle.NONE);
      user.keep(table.load.needsJoining() ? Obstacle.UNKNOWN_JUMP : Obstacle.NONE);
    }
    if (other != null && !(other.table.equals(table.table) && other.user.isRelatedTo(table.user))) {
      other.user.keep(Obstacle.UNKNOWN_TABLE_END);
      table.user.keep(Obstacle.UNKNOWN_TABLE_END);
    } else if (other == null || table.isBounded()) {
      found.put(table.table.address(), table);
    }
  }

  /**
   * Whether BOLT might stop before the table's end. It accepts the end of only that part which
   * first names the table, and does not relate two cold parts to each other.
   */
  private static boolean mayBeCutShort(Found found) {
    CodePart user = found.user;
    boolean isNamedElsewhere = !found.load.takers().stream().allMatch(user::contains);
    return !found.load.needsJoining()
        && ((isNamedElsewhere && found.table.targets().contains(user.end))
            || ((isNamedElsewhere || user.isCold()) && user.parent.coldParts.size() > 1));
  }

  /** Null if this is no jump table, but perhaps an array of pointers to functions. */
  private @Nullable Found read(TableLoad load, CodePart user) {
    Section section = code.elf.sectionAt(load.table());
    if (!load.mayLieIn(code.elf)) {
      return null;
    }
    LongList targets = new LongArrayList();
    Set<CodePart> unowned = new LinkedHashSet<>();
    boolean entersFunction = false;
    for (long at = load.table(); at + load.width() <= section.end(); at += load.width()) {
      boolean isAllowed = targets.size() < load.bound();
      long target = target(load.table(), load.width(), at);
      CodePart part = code.instructions.contains(target) ? code.at(target) : null;
      if (!isAllowed && !targets.isEmpty() && startsObject(at, target, user)) {
        break;
      } else if (part != null && part.isRelatedTo(user)) {
        entersFunction |= target != user.parent.address;
      } else if (part != null && isAllowed && part.mayBeCold() && target != user.end) {
        unowned.add(part);
      } else if (target != user.end) { // The end stands for cases that cannot happen.
        break;
      }
      targets.add(target);
    }
    if (!entersFunction) {
      return null;
    }
    unowned.forEach(user.parent::adopt);
    user.keep(targets.size() < load.bound() ? Obstacle.UNKNOWN_TABLE_END : Obstacle.NONE);
    return new Found(new JumpTable(load.table(), load.width(), targets), user, load);
  }

  /** A constant jump starts no table of its own, so verification takes its word for an entry. */
  private boolean startsObject(long slot, long target, CodePart user) {
    return code.references.containsKey(slot) && !(slots.contains(slot) && leadsInto(user, target));
  }

  private long target(long table, int width, long at) {
    ByteBuffer entry = code.elf.loaded(at, width);
    if (!entry.hasRemaining() || (width == Long.BYTES && !code.elf.hasFixedAddress())) {
      return code.labels.get(at);
    }
    return width == Long.BYTES ? entry.getLong() : table + entry.getInt();
  }

  /** Keeps in place the functions whose tables may go on, once all tables have been found. */
  void checkEnds() {
    for (Found each : found.values()) {
      JumpTable table = each.table;
      Long next = found.higherKey(table.address());
      boolean isKnown = (next != null && next == table.end()) || !mayContinue(each);
      if (next != null && next < table.end()) {
        Objects.requireNonNull(found.get(next)).user.keep(Obstacle.UNKNOWN_TABLE_END);
        isKnown = false;
      }
      // BOLT would take a reference to the middle of a table of distances for another table.
      for (long at = table.address() + table.width();
          table.width() == Integer.BYTES && at < table.end();
          at += table.width()) {
        isKnown &= !code.references.containsKey(at);
      }
      each.user.keep(isKnown ? Obstacle.NONE : Obstacle.UNKNOWN_TABLE_END);
      // Any other instruction may mean the end of what lies before, and must not get the copy.
      int others =
          code.references.get(table.address())
              - takers.getOrDefault(table.address(), Set.of()).size();
      each.user.keep(others > 0 ? Obstacle.SHARED_TABLE : Obstacle.NONE);
    }
  }

  /**
   * Whether the bytes after a table could be an entry. One could lead into the function, into a
   * cold part that was missed, or to an empty cold part, which lies between two other parts.
   */
  private boolean mayContinue(Found each) {
    long target = target(each.table.address(), each.table.width(), each.table.end());
    CodePart part = code.instructions.contains(target) ? code.at(target) : null;
    CodePart before = code.at(target - 1);
    if (leadsInto(each.user, target)) {
      return !each.isBounded() || !code.references.containsKey(each.table.end());
    }
    return !each.isBounded()
        && ((part != null && (part.mayBeCold() || part.address == target))
            || (before != null && before.end == target));
  }

  /** Whether an address lies in one of the tables. */
  boolean covers(long address) {
    Map.Entry<Long, Found> table = found.floorEntry(address);
    return table != null && address < table.getValue().table.end();
  }

  /** How each jump reaches its table. */
  List<Dispatch> dispatches() {
    return dispatches;
  }

  /** The tables by address. */
  List<JumpTable> all() {
    return found.values().stream().map(Found::table).toList();
  }
}
