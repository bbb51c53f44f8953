package org.wellworn.match;

import static org.wellworn.match.BlockMatcher.NONE;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Block;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.code.Disassembly;
import org.wellworn.code.Instruction;
import org.wellworn.elf.Elf;
import org.wellworn.elf.Functions;
import org.wellworn.elf.Functions.Function;
import org.wellworn.profile.PlaceMap;
import org.wellworn.profile.Profile;

/** Where the code of one build lies in another. Only functions that are asked for are decoded. */
public final class BuildMatch implements PlaceMap {
  private final Disassembly before;
  private final Disassembly after;
  private final Map<String, Function> pairs;
  private final Map<String, Optional<ChangedFunction>> changes = new HashMap<>();

  /** Pairs the functions, looking hardest for those that ran in a profile of the old build. */
  public BuildMatch(Elf oldBuild, Elf newBuild, Profile ran) {
    before = new Disassembly(oldBuild, Functions.of(oldBuild));
    after = new Disassembly(newBuild, Functions.of(newBuild));
    Set<String> wanted = new HashSet<>();
    ran.functions().forEach(name -> before.named(name).ifPresent(old -> wanted.add(old.name())));
    pairs = FunctionMatcher.of(before, after, wanted);
  }

  Disassembly before() {
    return before;
  }

  Disassembly after() {
    return after;
  }

  /** A function's new name, or null if it has no counterpart. A library's stub keeps its own. */
  @Nullable String renamed(String function) {
    Optional<Function> old = before.named(function);
    if (old.isEmpty()) {
      return function.contains("@PLT") ? function : null;
    }
    Function next = pairs.get(old.get().name());
    return next == null ? null : next.name();
  }

  /** How a paired function changed; nothing if all its offsets still hold. */
  Optional<ChangedFunction> change(String function) {
    return changes.computeIfAbsent(function, name -> before.named(name).flatMap(this::compare));
  }

  private Optional<ChangedFunction> compare(Function old) {
    Function next = pairs.get(old.name());
    if (next == null) {
      return Optional.empty();
    }
    ControlFlow one = before.flow(old);
    ControlFlow other = after.flow(next);
    boolean same =
        one.edges().equals(other.edges()) && one.blocks().size() == other.blocks().size();
    for (int b = 0; same && b < one.blocks().size(); b++) {
      same = haveSameShape(one.blocks().get(b), other.blocks().get(b));
    }
    return same ? Optional.empty() : Optional.of(new ChangedFunction(one, other));
  }

  /** Constants may differ, as they do in all users of a structure that gained a field. */
  private boolean haveSameShape(Block old, Block next) {
    List<Instruction> instructions = next.instructions();
    boolean same =
        old.instructions().size() == instructions.size()
            && old.calls().size() == next.calls().size();
    for (int i = 0; same && i < instructions.size(); i++) {
      Instruction each = old.instructions().get(i);
      same =
          each.offset() == instructions.get(i).offset()
              && each.mnemonic() == instructions.get(i).mnemonic()
              && (each.kind() != Instruction.Kind.BRANCH
                  || each.operands() == instructions.get(i).operands());
    }
    for (int i = 0; same && i < next.calls().size(); i++) {
      same = haveSameCallee(old.calls().get(i), next.calls().get(i));
    }
    return same;
  }

  private boolean haveSameCallee(Call old, Call next) {
    return BlockHash.callee(old).equals(BlockHash.callee(next))
        || (old.target() != null
            && next.target() != null
            && next.target().function().equals(renamed(old.target().function())));
  }

  @Override
  public @Nullable Place block(Place old) {
    // Calls ask for the top of every callee, which needs no look inside.
    return old.offset() == 0
        ? moved(old, 0)
        : moved(old, change(old.function()).map(f -> f.block(old.offset())).orElse(old.offset()));
  }

  @Override
  public @Nullable Place instruction(Place old) {
    return moved(
        old, change(old.function()).map(f -> f.instruction(old.offset())).orElse(old.offset()));
  }

  private @Nullable Place moved(Place old, int offset) {
    String function = renamed(old.function());
    return function == null || offset == NONE ? null : new Place(function, offset);
  }

  /** Also fills the gaps that changed blocks leave, so that what enters a block leaves it. */
  @Override
  public Profile apply(Profile profile) {
    return new TranslatedProfile(this, profile).build();
  }
}
