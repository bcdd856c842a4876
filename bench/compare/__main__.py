"""Times batchopt and its peers on the same problems, and checks every answer."""

from __future__ import annotations

import argparse
import ctypes
import json
import os
from dataclasses import asdict
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"  # before any library starts its threads

from . import applications, loading, problems, report, verdicts  # noqa: E402
from .field import Field  # noqa: E402
from .parts import PARTS, kernel_shares, races  # noqa: E402
from .races import OURS, Race  # noqa: E402


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/run", description=__doc__)
    parser.add_argument("--adapters", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--batches", type=Path, metavar="FOLDER", help="the .npz files of the part real")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the sizes of the applications")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="workloads of the first three parts (all)")
    parser.add_argument("--families", nargs="+", choices=problems.FAMILIES, default=problems.FAMILIES)
    parser.add_argument("--sizes", nargs="+", type=int, help="in place of each part's own")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--orlib", nargs="+", type=Path, help="markets for the frontiers (random ones)")
    parser.add_argument("--daqp-only", action="store_true", help="leave out the slower QP peers")
    parser.add_argument("--library", type=Path, help="a libbatchopt.so to time in place of the built one")
    args = parser.parse_args()
    if not 0 < args.scale < float("inf"):
        parser.error("--scale must be a positive number")
    if "verdicts" in args.parts and min(args.sizes or [2]) < 2:
        parser.error("the part verdicts needs --sizes of 2 or more")
    try:
        args.real = loading.read_folder(args.batches) if args.batches else {}
        if args.library:  # the adapter then finds its soname loaded already
            ctypes.CDLL(str(args.library.resolve()), ctypes.RTLD_GLOBAL)
    except (loading.MalformedBatch, OSError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    for name in set(args.only or ()) - {*args.real, *applications.MAKERS, *verdicts.KINDS}:
        parser.error(f"--only: there is no workload {name}")
    return args


def has_failed(part: str, race: Race) -> bool:
    """Only a search may lose a few starts."""
    return race.timings[OURS].failed > (race.count / 100 if part == "searches" else 0)


def main() -> int:
    args = parse_arguments()
    field, folder = Field(args.adapters, not args.daqp_only), args.adapters / "results"
    folder.mkdir(exist_ok=True)
    lines: list[str] = []
    results: dict[str, list[Race]] = {}

    def say(line: str) -> None:
        print(line, flush=True)
        lines.append(line)

    say("The GPU's times include its transfers." if field.gpu else "No GPU is usable.")
    for part in sorted(set(args.parts), key=PARTS.index):
        say(f"\n## {part}\n")
        if part == "kernels":
            say("\n".join(kernel_shares(field)))
            continue
        if part == "real" and not args.real:
            say("This part needs --batches FOLDER.")
            continue
        say(report.HEADER)
        for race in races(part, field, args):
            results.setdefault(part, []).append(race)
            say(report.table_row(race))
        say(f"\n{report.summary(results.get(part, []))}")
    (folder / "table.md").write_text("\n".join(lines) + "\n")
    records = [
        {"part": part, "rival": r.rival(), **asdict(r)} for part, done in results.items() for r in done
    ]
    (folder / "results.json").write_text(json.dumps(records, indent=1))
    if "sizes" in results:
        report.plot(results["sizes"], "Variables", lambda race: race.n, folder / "sizes.png")
    if "counts" in results:
        report.plot(
            results["counts"], "Problems in the batch", lambda race: race.count, folder / "counts.png"
        )
    return int(any(has_failed(part, race) for part, done in results.items() for race in done))


if __name__ == "__main__":
    raise SystemExit(main())
