"""The table and the plots."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from .races import OURS, Race

HEADER = (
    "| Workload | n | Count | Ratio | Microseconds each, and the share that failed |\n|---|---|---|---|---|"
)


def table_row(race: Race) -> str:
    cells = []
    for name, t in sorted(race.timings.items(), key=lambda item: (item[0] != OURS, item[1].microseconds)):
        failed = f" ({t.failed} of {t.count})" if t.failed else ""
        cells.append(f"{name} {float(f'{t.microseconds:.3g}'):g}{failed}")
    return f"| {race.workload} | {race.n} | {race.count} | {race.ratio():.1f} | {'; '.join(cells)} |"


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
