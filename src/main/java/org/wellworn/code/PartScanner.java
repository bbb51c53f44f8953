package org.wellworn.code;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import org.wellworn.elf.UnwindEntry.Handler;

/** Decodes one part, notes all that it refers to, and looks for what a compiler would not write. */
final class PartScanner {
  private final CodeIndex code;
  private final CodePart part;
  private final boolean hasFixedAddress;
  private final LongArrayList innerTargets = new LongArrayList();
  private final LongArrayList calls = new LongArrayList();
  private boolean usesRedZone;
  private boolean runsOn = true;

  private PartScanner(CodeIndex code, CodePart part) {
    this.code = code;
    this.part = part;
    this.hasFixedAddress = code.elf.hasFixedAddress();
  }

  static void scan(CodeIndex code, CodePart part) {
    PartScanner scanner = new PartScanner(code, part);
    if (part.hasUnwindEntry) {
      X86.forEach(code.elf, part.address, part.end, scanner::visit);
      scanner.finish();
    }
    if (!part.hasUnwindEntry || part.obstacle == Obstacle.DATA_IN_CODE) {
      // Any byte may start an instruction here.
      X86.forEachOffset(code.elf, part.address, part.end, scanner::visitPossible);
    }
  }

  private void visitPossible(Instruction instruction) {
    if (instruction.getOp0Kind() == OpKind.NEAR_BRANCH64) {
      code.landings.add(instruction.getNearBranchTarget());
      code.possiblePointers.add(instruction.getNearBranchTarget());
    } else if (instruction.isIPRelativeMemoryOperand()) {
      code.landings.add(instruction.getMemoryDisplacement64());
      code.possiblePointers.add(instruction.getMemoryDisplacement64());
    }
    noteConstants(instruction);
  }

  private void visit(Instruction instruction) {
    code.instructions.add(instruction.getIP());
    if (instruction.isInvalid()) {
      part.keep(Obstacle.DATA_IN_CODE);
      return;
    }
    noteFlow(instruction);
    noteMemory(instruction);
    noteConstants(instruction);
    if (isAssembly(instruction)) {
      part.keep(Obstacle.ASSEMBLY);
    }
    if (!X86.isPadding(instruction)) {
      if (!X86.fallsThrough(instruction)) {
        part.afterJumps.add(instruction.getNextIP());
      }
      // A call at the very end is to a function that does not return.
      runsOn = X86.fallsThrough(instruction) && instruction.getMnemonic() != Mnemonic.CALL;
    }
  }

  private boolean isAssembly(Instruction instruction) {
    return switch (instruction.getMnemonic()) {
      case Mnemonic.LOOP,
          Mnemonic.LOOPE,
          Mnemonic.LOOPNE,
          Mnemonic.JRCXZ,
          Mnemonic.JECXZ,
          Mnemonic.XBEGIN,
          Mnemonic.RETF,
          Mnemonic.IRETQ ->
          true;
      case Mnemonic.PUSH ->
          !code.bare.contains(part.address) && !part.unwind.hasFrameAt(instruction.getNextIP());
      default -> instruction.isCallFarIndirect() || instruction.isJmpFarIndirect();
    };
  }

  private void noteFlow(Instruction instruction) {
    boolean isCall = instruction.getMnemonic() == Mnemonic.CALL;
    if (isCall) {
      calls.add(instruction.getIP());
    }
    part.hasIndirectJump |= instruction.getFlowControl() == FlowControl.INDIRECT_BRANCH;
    if (instruction.getOp0Kind() != OpKind.NEAR_BRANCH64) {
      return;
    }
    long target = instruction.getNearBranchTarget();
    code.landings.add(target);
    if (isCall) {
      code.addEntry(target);
    } else if (part.contains(target)) {
      innerTargets.add(target);
    } else {
      part.exits.add(
          new CodePart.Exit(
              target, instruction.getFlowControl() == FlowControl.CONDITIONAL_BRANCH));
    }
  }

  private void noteMemory(Instruction instruction) {
    long address = instruction.getMemoryDisplacement64();
    boolean onlyAddress = instruction.getMnemonic() == Mnemonic.LEA;
    if (instruction.isIPRelativeMemoryOperand()) {
      if (onlyAddress) {
        code.addPointer(address);
      } else {
        code.addDataAccess(address);
      }
      code.references.addTo(address, 1);
    } else if (instruction.getMemoryBase() == Register.RSP) {
      usesRedZone |= address < 0 && !onlyAddress && instruction.getMemoryIndex() == Register.NONE;
    } else if (hasFixedAddress && X86.indexesAddresses(instruction)) {
      code.references.addTo(address, 0);
    }
  }

  private void noteConstants(Instruction instruction) {
    for (int i = 0; hasFixedAddress && i < instruction.getOpCount(); i++) {
      int kind = instruction.getOpKind(i);
      if (kind == OpKind.IMMEDIATE32
          || kind == OpKind.IMMEDIATE32TO64
          || kind == OpKind.IMMEDIATE64) {
        code.possiblePointers.add(instruction.getImmediate(i));
      } else if (kind == OpKind.MEMORY && !instruction.isIPRelativeMemoryOperand()) {
        code.possiblePointers.add(instruction.getMemoryDisplacement64());
      }
    }
  }

  private void finish() {
    boolean isOrdinary = !runsOn;
    for (Handler handler : part.unwind.handlers()) {
      code.landings.add(handler.landingPad());
      innerTargets.add(handler.landingPad());
      // BOLT keeps the handlers of calls only, and not those of -fnon-call-exceptions.
      int next = Arrays.binarySearch(calls.elements(), 0, calls.size(), handler.start());
      next = next < 0 ? -next - 1 : next;
      isOrdinary &= next < calls.size() && calls.getLong(next) < handler.end();
    }
    isOrdinary &=
        innerTargets
            .longStream()
            .allMatch(target -> part.contains(target) && code.instructions.contains(target));
    // BOLT's counting code overwrites the stack below the stack pointer in a function that calls.
    if (!isOrdinary || (usesRedZone && !calls.isEmpty())) {
      part.keep(Obstacle.ASSEMBLY);
    }
  }
}
