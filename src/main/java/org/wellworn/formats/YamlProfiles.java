package org.wellworn.formats;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.wellworn.code.ControlFlow;
import org.wellworn.code.ControlFlow.Block;
import org.wellworn.code.ControlFlow.Call;
import org.wellworn.code.ControlFlow.Edge;
import org.wellworn.code.Disassembly;
import org.wellworn.code.Instruction;
import org.wellworn.elf.Functions;
import org.wellworn.infer.SampledProfiles;
import org.wellworn.profile.Fdata;
import org.wellworn.profile.PlaceMap.Place;
import org.wellworn.profile.Profile;
import org.wellworn.profile.YamlProfile;
import org.wellworn.profile.YamlReader;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/** Turns BOLT's YAML, which numbers blocks and functions, into a profile, which has offsets. */
final class YamlProfiles {
  private static final int SHORT_OFFSETS = 1 << 16;

  /** BOLT multiplies samples by this. */
  private static final long SAMPLE_SCALE = 1000;

  private final Disassembly code;
  private final TextInput input;
  private final Profile.Builder profile = new Profile.Builder();
  private final List<Fdata.Sample> samples = new ArrayList<>();
  private final Map<Long, String> names = new HashMap<>();
  private final Map<String, Double> unexplained = new HashMap<>();
  private final List<Indirect> indirect = new ArrayList<>();
  private final ProfileMismatches mismatches;

  /** A call whose target's number may be given further down. */
  private record Indirect(Place site, long fid, long count) {}

  private YamlProfiles(Disassembly code, TextInput input) {
    this.code = code;
    this.input = input;
    this.mismatches = new ProfileMismatches(input);
  }

  static Profile read(Disassembly code, TextInput input) {
    YamlProfiles reading = new YamlProfiles(code, input);
    YamlReader.read(input, reading::add);
    reading.mismatches.refuseIfMany();
    return reading.samples.isEmpty()
        ? reading.branches()
        : SampledProfiles.infer(code, reading.samples);
  }

  private void add(YamlProfile.Header header, YamlProfile.Function function, long line) {
    String name = function.plainName();
    Optional<Functions.Function> body = code.named(name);
    if (body.isEmpty()) {
      if (!Functions.isSynthetic(name)) {
        throw mismatches.noFunction(name, line);
      }
      names.put(function.fid(), name);
      return;
    }
    ControlFlow flow = code.flow(body.get());
    names.put(function.fid(), flow.function());
    unexplained.merge(flow.function(), (double) function.exec().value(), Double::sum);
    Map<Integer, Integer> starts = starts(flow, function, line);
    for (YamlProfile.Block block : function.counted()) {
      Integer start = starts.get(block.bid());
      if (start != null && header.sampled()) {
        double hits = (double) block.events().value() / SAMPLE_SCALE;
        long count = Math.round(hits * (header.perInstruction() ? block.insns() : 1));
        if (count > 0) {
          samples.add(new Fdata.Sample(flow.function(), start, count));
        }
      } else if (start != null) {
        block.made().forEach(call -> addCall(flow, start, call, line));
        for (YamlProfile.Successor next : block.successors()) {
          if (next.cnt().value() > 0 && starts.containsKey(next.bid())) {
            addBranch(flow, start, starts.get(next.bid()), next.cnt().value(), line);
          }
        }
      }
    }
  }

  /** Each block's offset by its number. */
  private Map<Integer, Integer> starts(ControlFlow flow, YamlProfile.Function function, long line) {
    Map<Integer, Integer> starts = new HashMap<>();
    int previous = 0;
    for (YamlProfile.Block block : function.counted()) {
      if (block.shortOffset() < 0) {
        throw new Problem(
            input.name() + ":" + line + ": a block of " + flow.function() + " has no hash",
            "Write the profile with BOLT 17 or later, or as fdata.");
      }
      int start = start(flow, block.shortOffset(), previous);
      mismatches.note(start >= 0, line, flow.function(), block.shortOffset());
      if (start >= 0) {
        starts.put(block.bid(), start);
        previous = start;
      }
    }
    return starts;
  }

  /** In a function of over 64 KiB several offsets end alike; blocks mostly come in order. */
  private static int start(ControlFlow flow, int shortOffset, int previous) {
    int found = -1;
    for (int offset = shortOffset; flow.blockAt(offset) >= 0; offset += SHORT_OFFSETS) {
      int wanted = offset;
      Block block = flow.blocks().get(flow.blockAt(offset));
      if (block.start() == offset && offset >= previous) {
        return offset;
      } else if (block.start() == offset
          || (found < 0
              && block.instructions().stream().anyMatch(each -> each.offset() == wanted))) {
        found = offset;
      }
    }
    return found;
  }

  private void addBranch(ControlFlow flow, int from, int to, long count, long line) {
    Block block = flow.blocks().get(flow.blockAt(from));
    Edge edge = flow.edge(flow.blockAt(from), flow.blockAt(to));
    int site = edge == null ? -1 : edge.site();
    for (Instruction each : block.instructions()) {
      // BOLT also starts a block at a landing pad, and may know a jump table that we do not.
      boolean splits = each.offset() >= from && each.end() == to && !each.equals(block.last());
      if (splits || (site < 0 && each.kind() == Instruction.Kind.INDIRECT_JUMP)) {
        site = each.offset();
      }
    }
    mismatches.note(site >= 0, line, flow.function(), from);
    if (site >= 0) {
      profile.add(flow.function(), site, flow.function(), to, count);
    }
  }

  private void addCall(ControlFlow flow, int start, YamlProfile.Call counted, long line) {
    long offset = start + Math.min(counted.off().value(), Integer.MAX_VALUE);
    Optional<Call> call =
        flow.blocks().get(flow.blockAt(start)).calls().stream()
            // BOLT takes a prefix for an instruction of its own.
            .filter(each -> each.site() == offset || each.site() + 1 == offset)
            .findFirst();
    mismatches.note(call.isPresent(), line, flow.function(), start);
    if (call.isPresent()) {
      Place site = new Place(flow.function(), call.get().site());
      Place target = call.get().target();
      if (target == null) {
        indirect.add(new Indirect(site, counted.fid(), counted.cnt().value()));
      } else {
        addCall(site, target.function(), counted.cnt().value());
      }
    }
  }

  private void addCall(Place site, String callee, long count) {
    profile.add(site.function(), site.offset(), callee, 0, count);
    unexplained.merge(callee, (double) -count, Double::sum);
  }

  private Profile branches() {
    for (Indirect call : indirect) {
      String callee = names.get(call.fid);
      if (callee != null) {
        addCall(call.site, callee, call.count);
      } else {
        profile.add(call.site, null, call.count);
      }
    }
    unexplained.forEach((name, count) -> profile.add(null, new Place(name, 0), Math.round(count)));
    return profile.build();
  }
}
