package org.wellworn.code.verify;

import com.github.icedland.iced.x86.Code;
import com.github.icedland.iced.x86.Instruction;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.Register;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Recognizes the code that stands for a PLT stub when a library calls a function of its own:
 *
 * <pre>lea OLD(%rip),%r11; cmp %r11,SLOT(%rip); je NEW; jmp STUB</pre>
 *
 * <p>It does what the stub does, provided that NEW is equivalent to OLD. The ABI lets a stub change
 * R11 and the flags.
 */
final class StubGuards {
  private StubGuards() {}

  /** The pair OLD and NEW, if a call to the guard can take the place of a call to the stub. */
  static Optional<FunctionWalk.Move> shortcut(Unwinding files, long stub, long guard) {
    Instruction first = files.original().at(stub);
    Instruction jump =
        first.getMnemonic() == Mnemonic.ENDBR64 ? files.original().at(first.getNextIP()) : first;
    Instruction load = files.rewritten().at(guard);
    Instruction test = files.rewritten().at(load.getNextIP());
    Instruction hit = files.rewritten().at(test.getNextIP());
    Instruction miss = files.rewritten().at(hit.getNextIP());
    long old = load.getMemoryDisplacement64();
    boolean isGuard =
        refers(jump, Code.JMP_RM64, Register.NONE)
            && refers(load, Code.LEA_R64_M, Register.R11)
            && refers(test, Code.CMP_RM64_R64, Register.NONE)
            && test.getOp1Register() == Register.R11
            && test.getMemoryDisplacement64() == jump.getMemoryDisplacement64()
            && hit.getMnemonic() == Mnemonic.JE
            && miss.isJmpShortOrNear()
            && miss.getNearBranchTarget() == stub
            && Stream.of(load, test, hit, miss).allMatch(each -> files.agrees(old, each.getIP()));
    return isGuard
        ? Optional.of(new FunctionWalk.Move(old, hit.getNearBranchTarget()))
        : Optional.empty();
  }

  private static boolean refers(Instruction instruction, int code, int destination) {
    return instruction.getCode() == code
        && instruction.getOp0Register() == destination
        && instruction.getMemoryBase() == Register.RIP
        && !Instructions.hasThreadSegment(instruction);
  }
}
