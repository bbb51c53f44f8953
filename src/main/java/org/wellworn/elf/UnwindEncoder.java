package org.wellworn.elf;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.wellworn.elf.UnwindRules.Kind;
import org.wellworn.elf.UnwindRules.Rule;

/** Writes the call frame instructions that lead from one row of unwind rules to the next. */
final class UnwindEncoder {
  private final DwarfOutput out = new DwarfOutput();
  private final FrameDescription.Common common;
  private Map<Long, Rule> rules;
  private long location;
  private long argumentSize;

  UnwindEncoder(FrameDescription.Common common, long address, Map<Long, Rule> initial) {
    this.common = common;
    location = address;
    rules = initial;
  }

  /** Makes some rules hold from an address on. Addresses must rise. */
  void set(long address, Map<Long, Rule> wanted, long arguments) {
    if (wanted.equals(rules) && arguments == argumentSize) {
      return;
    }
    advance((address - location) / common.codeUnit());
    Set<Long> registers = new TreeSet<>(rules.keySet());
    registers.addAll(wanted.keySet());
    registers.removeIf(register -> Objects.equals(rules.get(register), wanted.get(register)));
    for (long register : registers) {
      Rule rule = wanted.get(register);
      if (rule == null) {
        write(0x08, register); // same_value

      } else if (register == UnwindRules.FRAME) {
        setFrame(rule);
      } else {
        setRegister(register, rule);
      }
    }
    if (arguments != argumentSize) {
      write(0x2e, arguments);
    }
    location = address;
    rules = wanted;
    argumentSize = arguments;
  }

  private void advance(long units) {
    if (units > 0xff) {
      out.put(0x04);
      out.put(ByteBuffer.wrap(Elf.buffer(Integer.BYTES).putInt((int) units).array()));
    } else if (units > 0x3f) {
      out.put(0x02);
      out.put(units);
    } else if (units > 0) {
      out.put(0x40 | (int) units);
    }
  }

  private void setFrame(Rule rule) {
    Rule before = rules.getOrDefault(UnwindRules.FRAME, rule);
    if (before.kind() == Kind.REGISTER && before.register() == rule.register()) {
      write(0x0e, rule.offset());
    } else {
      write(0x0c, rule.register(), rule.offset());
    }
    if (rule.kind() == Kind.EXPRESSION) {
      write(0x0f);
      expression(rule);
    }
  }

  private void setRegister(long register, Rule rule) {
    long units = rule.offset() / common.stackUnit();
    switch (rule.kind()) {
      case UNDEFINED -> write(0x07, register);
      case REGISTER -> write(0x09, register, rule.register());
      case SAVED_AT, VALUE -> {
        if (rule.kind() == Kind.SAVED_AT && units >= 0 && register <= 0x3f) {
          write(0x80 | (int) register, units);
        } else {
          write(rule.kind() == Kind.SAVED_AT ? 0x11 : 0x15, register);
          out.signed(units);
        }
      }
      case SAVED_AT_EXPRESSION, EXPRESSION -> {
        write(rule.kind() == Kind.EXPRESSION ? 0x16 : 0x10, register);
        expression(rule);
      }
    }
  }

  private void expression(Rule rule) {
    out.unsigned(rule.expression().length());
    out.put(ByteBuffer.wrap(rule.expression().getBytes(StandardCharsets.ISO_8859_1)));
  }

  private void write(int code, long... operands) {
    out.put(code);
    Arrays.stream(operands).forEach(out::unsigned);
  }

  /** The instructions so far. */
  ByteBuffer instructions() {
    return out.bytes();
  }
}
