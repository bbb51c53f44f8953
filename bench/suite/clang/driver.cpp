// Clang for the host's target, compiling one file in process. It takes clang's options, but the
// action is -fsyntax-only unless one is passed to the front end, as in "-Xclang -emit-obj".
#include <clang/Frontend/CompilerInstance.h>
#include <clang/Frontend/Utils.h>
#include <clang/FrontendTool/Utils.h>
#include <llvm/Support/InitLLVM.h>
#include <llvm/Support/TargetSelect.h>

int main(int argc, char **argv) {
  llvm::InitLLVM llvm(argc, argv);
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  llvm::InitializeNativeTargetAsmParser();

  // Headers are found from the installed compiler's place, wherever this copy lives.
  std::vector<const char *> args{INSTALLED_CLANG, "-resource-dir", RESOURCE_DIR};
  args.insert(args.end(), argv + 1, argv + argc);
  std::shared_ptr<clang::CompilerInvocation> invocation = clang::createInvocation(args);
  if (!invocation) return 1;
  invocation->getFrontendOpts().OutputFile = "-";

  clang::CompilerInstance compiler;
  compiler.setInvocation(invocation);
  compiler.createDiagnostics();
  return clang::ExecuteCompilerInvocation(&compiler) ? 0 : 1;
}
