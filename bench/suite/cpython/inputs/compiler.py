"""A linter's work on library modules: parse, walk, print back, compile and marshal."""
import ast
import bisect
import colorsys
import marshal
import symtable
import sys


class Names(ast.NodeVisitor):
    def __init__(self):
        self.seen = set()

    def visit_Name(self, node):
        self.seen.add(node.id)


for _ in range(int(sys.argv[1])):
    for module in (bisect, colorsys):
        with open(module.__file__, encoding="utf-8") as file:
            source = file.read()
        tree = ast.parse(source)
        names = Names()
        names.visit(tree)
        code = marshal.loads(marshal.dumps(compile(ast.unparse(tree), module.__name__, "exec")))
        scopes = symtable.symtable(source, module.__name__, "exec").get_children()
        print(sorted(names.seen), len(code.co_code), [scope.get_parameters() for scope in scopes])
