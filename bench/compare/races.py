"""Runs solvers in turn on one workload, and checks their answers."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import problems, wheels
from .native import CPU, CUDA, Adapter, Answer
from .problems import Array, Batch

OURS = "batchopt"
ROUNDS = 5
SECONDS_FOR_A_PEER = 0.1
MODELS = Path(__file__).parents[2] / "examples" / "models"

Runner = Callable[[int], Answer]  # solves the first so many problems
Check = Callable[[Answer], NDArray[np.bool_]]


@dataclass
class Timing:
    microseconds: float  # for one problem, in the best round
    count: int
    failed: int


@dataclass
class Race:
    workload: str
    n: int
    count: int
    timings: dict[str, Timing] = field(default_factory=dict)

    def rival(self) -> str | None:
        """The fastest peer, unless it gets most problems wrong."""
        peers = {k: t for k, t in self.timings.items() if not k.startswith(OURS) and 2 * t.failed < t.count}
        return min(peers, key=lambda name: peers[name].microseconds, default=None)

    def ratio(self) -> float:
        rival = self.rival()
        return self.timings[rival].microseconds / self.timings[OURS].microseconds if rival else np.nan


def run_race(race: Race, runners: Mapping[str, Runner], check: Check, whole: bool = False) -> Race:
    """Rounds alternate between the solvers. A slow peer gets fewer problems, and fewer rounds."""
    for round_number in range(ROUNDS):
        for name, runner in runners.items():
            timing = race.timings.get(name)
            fastest = race.timings.get(race.rival() or OURS)
            if round_number and not (
                timing
                and fastest
                and (name.startswith(OURS) or timing.microseconds < 2 * fastest.microseconds)
            ):
                continue
            try:
                count = timing.count if timing else race.count
                if not (timing or whole or name.startswith(OURS)):
                    trial = min(count, 1 + 200 // race.n)
                    count = min(count, max(trial, int(SECONDS_FOR_A_PEER * trial / runner(trial).seconds)))
                answer = runner(count)
                for _ in range(min(20, int(1e-3 / answer.seconds))):  # so short that cold caches would rule
                    answer.seconds = min(answer.seconds, runner(count).seconds)
            except (ImportError, OSError, RuntimeError, ValueError) as error:
                print(f"{name} is left out of {race.workload}: {error}", file=sys.stderr)
                continue
            each = 1e6 * answer.seconds / count
            if timing:
                timing.microseconds = min(timing.microseconds, each)
            else:
                with np.errstate(all="ignore"):
                    race.timings[name] = Timing(each, count, int((~check(answer)).sum()))
    return race


class Field:
    """The solvers of a run."""

    def __init__(self, folder: Path, every_peer: bool) -> None:
        self.folder, self.every_peer = folder, every_peer
        self.ours = Adapter(folder, OURS, CPU)
        gpu = Adapter(folder, OURS, CUDA)
        self.gpu = gpu if np.isfinite(gpu.batch(problems.draw("lp", 4, 1, 1, None, True)).seconds) else None

    def native(self, name: str, variant: int = 0) -> Adapter:
        return Adapter(self.folder, name, variant)

    def race_batch(
        self, race: Race, batch: Batch, solvers: Mapping[str, Callable[[Batch], Answer]], whole: bool = False
    ) -> Race:
        """Every answer must match the objective of one that meets the optimality conditions."""
        known = self.ours.batch(batch)
        assert known.y is not None and known.z is not None
        optimum = np.where(batch.is_optimal(known.x, known.y, known.z), batch.objective(known.x), np.nan)
        size = (abs(batch.curvature(known.x) * known.x) + abs(batch.g * known.x)).sum(axis=1)

        def check(answer: Answer) -> NDArray[np.bool_]:
            count = len(answer.x)
            return batch.first(count).agrees(answer.x, optimum[:count], size[:count])

        def run(solver: Callable[[Batch], Answer], count: int) -> Answer:
            return solver(batch.first(count))

        return run_race(race, {name: partial(run, solver) for name, solver in solvers.items()}, check, whole)

    def family(self, workload: str, batch: Batch, threads: bool = False) -> Race:
        solvers: dict[str, Callable[[Batch], Answer]] = {
            OURS: self.ours.batch,
            "DAQP": self.native("daqp").batch,
        }
        if batch.equalities:
            solvers["DAQP, eliminating"] = self.native("daqp", 1).batch
        if threads:
            solvers[f"{OURS}, two threads"] = Adapter(self.folder, OURS, CPU, 2).batch
        if self.gpu:
            solvers[f"{OURS}, GPU"] = self.gpu.batch
        if self.every_peer:
            solvers |= {"HPIPM": lambda b: self.native("hpipm").batch(b), "PIQP": wheels.piqp_batch}
        if self.every_peer and batch.g.shape[1] <= 300:  # beyond that they take minutes
            solvers |= {
                "HiGHS": wheels.highs_batch,
                "OSQP": wheels.osqp_batch,
                "ProxQP": wheels.proxqp_batch,
                "Moreau": wheels.moreau_batch,
            }
        return self.race_batch(Race(workload, batch.g.shape[1], len(batch.g)), batch, solvers)

    def frontier(self, workload: str, mean: Array, covariance: Array) -> Race:
        batch = problems.frontier(mean, covariance, 2000)
        solvers = {
            OURS: self.ours.frontier,
            "DAQP": self.native("daqp").frontier,
            "DAQP, eliminating": self.native("daqp", 1).frontier,
            "cvxcla": wheels.cvxcla_frontier,
        }
        return self.race_batch(Race(workload, len(mean), len(batch.g)), batch, solvers, whole=True)

    def search(self, model: int, seed: int) -> Race:
        name, shape, top, is_minimum = [
            ("himmelblau-b", (100000, 2), 5, problems.is_himmelblau_minimum),
            ("equilibrium", (10000, 10), 0, problems.is_equilibrium),
        ][model]
        starts = np.random.default_rng(seed).uniform(-5, top, shape)

        def run(adapter: Adapter, count: int) -> Answer:
            return adapter.starts(model, MODELS / f"{name}.mod", starts[:count])

        adapters = {OURS: self.ours, "SLSQP": self.native("nlopt"), "Ipopt": self.native("ipopt")}
        runners = {solver: partial(run, adapter) for solver, adapter in adapters.items()}
        return run_race(Race(name, shape[1], shape[0]), runners, lambda answer: is_minimum(answer.x))
