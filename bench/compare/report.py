"""The table and the plots."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure

from .races import OURS, Race

HEADER = (
    "| Workload | n | m | Count | Ratio | Against | Microseconds each, and the share that failed |\n"
    "|---|---|---|---|---|---|---|"
)


def rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):g}"


def table_row(race: Race) -> str:
    cells = []
    for name, t in sorted(race.timings.items(), key=lambda item: (item[0] != OURS, item[1].microseconds)):
        failed = f" ({t.failed} of {t.count})" if t.failed else ""
        cells.append(f"{name} {rounded(t.microseconds)}{failed}")
    outcome = f"{rounded(race.ratio())} | {race.rival()}" if race.rival() else "| no peer counts"
    return f"| {race.workload} | {race.n} | {race.m} | {race.count} | {outcome} | {'; '.join(cells)} |"


def summary(races: list[Race]) -> str:
    rated = [race for race in races if race.rival()]
    failed = f"{sum(race.timings[OURS].failed for race in races)} of our answers failed."
    if not rated:
        return f"There is no ratio. {failed}"
    mean, least = geometric_mean(race.ratio() for race in rated), min(rated, key=Race.ratio)
    return (
        f"Geometric mean {rounded(mean)} over {len(rated)} of {len(races)} workloads; "
        f"least {rounded(least.ratio())} ({least.workload}, n = {least.n}). {failed}"
    )


def plot(races: list[Race], label: str, position: Callable[[Race], int], path: Path) -> None:
    workloads = list(dict.fromkeys(race.workload for race in races))
    solvers = list(dict.fromkeys(name for race in races for name in race.timings))
    figure = Figure(figsize=(3 * len(workloads) + 2, 3.6), layout="constrained")
    lines = {}
    for workload, axes in zip(workloads, figure.subplots(1, len(workloads), squeeze=False)[0], strict=True):
        for number, name in enumerate(solvers):
            own = [r for r in races if r.workload == workload and name in r.timings]
            times = [r.timings[name].microseconds for r in own]
            width = 2.5 if name == OURS else 1
            (lines[name],) = axes.loglog(
                [position(r) for r in own], times, ".-", lw=width, color=f"C{number}"
            )
        axes.set(title=workload, xlabel=label)
    figure.supylabel("Microseconds for each problem", fontsize="medium")
    figure.legend(list(lines.values()), list(lines), loc="outside right upper")
    figure.savefig(path)
