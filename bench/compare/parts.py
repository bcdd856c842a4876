"""The work that each part of the benchmark does."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from . import applications, loading, problems, verdicts
from .field import Field
from .races import Race

PARTS = (
    "real",
    "applications",
    "verdicts",
    "sizes",
    "counts",
    "large",
    "others",
    "frontiers",
    "searches",
    "kernels",
)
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
            yield field.batch(
                family + suffix, batch, alike=True, threads=part == "sizes" and not args.daqp_only
            )


def chosen(names: Iterable[str], args: argparse.Namespace) -> list[str]:
    return [name for name in names if not args.only or name in args.only]


def races(part: str, field: Field, args: argparse.Namespace) -> Iterator[Race]:
    if part == "real":
        yield from (field.batch(name, args.real[name], alike=False) for name in chosen(args.real, args))
    elif part == "applications":
        for name in chosen(applications.MAKERS, args):
            batch = loading.from_arrays(applications.arrays(name, args.seed, args.scale))
            yield field.batch(name, batch, alike=False)
    elif part == "verdicts":
        for kind, n in product(chosen(verdicts.KINDS, args), args.sizes or [3, 6, 10]):
            batch, status = verdicts.draw(kind, n, args.seed)
            yield field.batch(kind, batch, alike=False, known=status)  # a sample may miss a rare status
    elif part == "searches":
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
