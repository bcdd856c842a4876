"""Times batchopt and its peers on the same problems, and checks every answer."""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"  # before any library starts its threads

import numpy as np  # noqa: E402

from . import problems, report  # noqa: E402
from .races import OURS, Field, Race  # noqa: E402

PARTS = ("sizes", "counts", "large", "others", "frontiers", "searches", "kernels")
BATCH_NUMBERS = 6_000_000  # more than the caches hold


def usual_count(family: str, n: int) -> int:
    return max(1, BATCH_NUMBERS // (n * n * (5 if family == "portfolio" else 3) + 60))


def family_races(part: str, field: Field, args: argparse.Namespace) -> Iterator[Race]:
    for family in args.families:
        usual = {"portfolio": [5, 10, 30, 100], "qp-ineq": [4, 10, 30, 100]}.get(family, [10, 30, 100])
        cases: dict[str, list[tuple[str, int, int | None, float | None, bool]]] = {
            "sizes": [("", n, None, None, True) for n in args.sizes or usual],
            "counts": [
                ("", n, count, None, True) for n in args.sizes or [30] for count in (1, 10, 100, 1000)
            ],
            "large": [("", n, 1, None, True) for n in args.sizes or [10, 100, 300, 1000]],
            "others": [
                (suffix, n, None, condition, planted)
                for suffix, condition, planted in [
                    ("", None, True),
                    (", condition 1e6", 1e6, True),
                    (", not planted", None, False),
                ]
                for n in args.sizes or [7, 23, 61]
                if planted or family != "portfolio"
            ],
        }
        for suffix, n, count, condition, planted in cases[part]:
            seed = args.seed + (part == "others")
            batch = problems.draw(family, n, count or usual_count(family, n), seed, condition, planted)
            yield field.family(family + suffix, batch, threads=part == "sizes" and not args.daqp_only)


def races(part: str, field: Field, args: argparse.Namespace) -> Iterator[Race]:
    if part == "searches":
        yield from (field.search(model, args.seed) for model in range(2))
    elif part == "frontiers" and args.orlib:
        yield from (field.frontier(path.stem, *problems.read_orlib(path)) for path in args.orlib)
    elif part == "frontiers":
        for n in (31, 89, 225):
            mean, covariance = problems.markets(np.random.default_rng(args.seed), 1, n)
            yield field.frontier("frontier", mean[0], covariance[0])
    else:
        yield from family_races(part, field, args)


def kernel_shares(field: Field) -> Iterator[str]:
    kernels = field.native("kernels")
    peak = max(kernels.call("peak_rate") for _ in range(5))
    yield f"The peak is {2e-9 * peak:.0f} GFLOP/s.\n\n| n | LDL' | A'WA |\n|---|---|---|"
    for n in (10, 30, 100):
        shares = (max(kernels.call("kernel_rate", n, gram) for _ in range(5)) / peak for gram in (0, 1))
        yield f"| {n} | {' | '.join(f'{share:.0%}' for share in shares)} |"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/run", description=__doc__)
    parser.add_argument("--adapters", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--families", nargs="+", choices=problems.FAMILIES, default=problems.FAMILIES)
    parser.add_argument("--sizes", nargs="+", type=int, help="in place of each part's own")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--orlib", nargs="+", type=Path, help="markets for the frontiers (random ones)")
    parser.add_argument("--daqp-only", action="store_true", help="leave out the slower QP peers")
    return parser.parse_args()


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
    for part in args.parts:
        say(f"\n## {part}\n")
        if part == "kernels":
            say("\n".join(kernel_shares(field)))
            continue
        say(report.HEADER)
        for race in races(part, field, args):
            results.setdefault(part, []).append(race)
            say(report.table_row(race))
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
    return int(any(r.timings[OURS].failed > r.count / 100 for done in results.values() for r in done))


if __name__ == "__main__":
    raise SystemExit(main())
