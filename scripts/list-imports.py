"""Print every module that the checkout imports, once each, as a Python file.

pyright resolves that file in seconds. Given the checkout it would also infer every type in it.
"""

import ast
import sys
from pathlib import Path


def imported_by(path: Path) -> set[str]:
    source = path.read_text("utf-8")
    modules: set[str] = set()
    if "# pyright: reportMissingImports=false" in source.splitlines():
        return modules
    for node in ast.walk(ast.parse(source, path)):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules.add(node.module)
    return modules


if __name__ == "__main__":
    paths = [Path(line) for line in sys.stdin.read().splitlines() if line.endswith(".py")]
    if not paths:
        sys.exit("list-imports.py: no Python file is named on standard input")
    for module in sorted(set().union(*map(imported_by, paths))):
        print(f"import {module}")
