#!/usr/bin/env python3
"""Compares the public interface with tests/abi.txt. With --update it adds what is new.

Nothing in that file may change or go, except that a struct which starts with its size may grow.
"""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
BASELINE = ROOT / "tests" / "abi.txt"
HEADER = ROOT / "include" / "batchopt" / "batchopt.h"


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def statements(node: dict[str, Any]) -> Iterator[str]:
    """C that prints the lines of one declaration."""
    name, kind, members = node.get("name", ""), node["kind"], node.get("inner", [])
    if kind == "EnumDecl":
        for constant in (m["name"] for m in members if m.get("name", "").startswith("BOPT_")):
            yield f'printf("constant {constant} %d\\n", {constant});'
    elif not name.startswith("bopt_"):
        return
    elif kind in ("FunctionDecl", "TypedefDecl"):
        label = "type" if kind == "TypedefDecl" else "inline" if node.get("inline") else "function"
        yield f'puts("{label} {name}: {node["type"]["qualType"]}");'
    elif node.get("completeDefinition"):
        yield f'printf("size {name} %zu\\n", sizeof({name}));'
        for field in (m for m in members if m["kind"] == "FieldDecl"):
            line = f"field {name}.{field['name']} at %zu: {field['type']['qualType']}"
            yield f'printf("{line}\\n", offsetof({name}, {field["name"]}));'


def interface(library: Path) -> set[str]:
    tree = json.loads(output_of("clang", "-fsyntax-only", "-Xclang", "-ast-dump=json", HEADER))
    body = "\n".join(line for node in tree["inner"] for line in statements(node))
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "abi.c"), Path(folder, "abi")
        source.write_text(f'#include <stdio.h>\n#include "{HEADER}"\nint main(void) {{\n{body}\n}}\n')
        output_of("cc", source, "-o", program)
        lines = set(output_of(program).splitlines())
    exported = {line.split()[-1] for line in output_of("nm", "-D", "--defined-only", library).splitlines()}
    declared = set(re.findall(r"^function (\w+)", "\n".join(lines), re.MULTILINE))
    if exported != declared:
        raise SystemExit(f"exported or declared, but not both: {', '.join(sorted(exported ^ declared))}")
    return lines


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("--update", action="store_true")
    args = parser.parse_args()
    now, before = interface(args.library), set(BASELINE.read_text().splitlines())
    growing = set(re.findall(r"field (\w+)\.struct_size", "\n".join(before)))
    broken = [line for line in before - now if not (line.startswith("size ") and line.split()[1] in growing)]
    sizes = {line.split()[1]: int(line.split()[2]) for line in before if line.startswith("size ")}
    for line in now - before:
        field = re.match(r"field (\w+)\.\w+ at (\d+)", line)
        if field and int(field[2]) < sizes.get(field[1], 0):
            broken.append(f"the padding, which older programs leave unset, under {line}")
    for line in sorted(broken):
        print(f"changed or gone: {line}")
    if args.update and not broken:
        BASELINE.write_text("".join(f"{line}\n" for line in sorted(now)))
        return 0
    for line in sorted(now - before):
        print(f"new, for --update to add: {line}")
    return int(now != before)


if __name__ == "__main__":
    raise SystemExit(main())
