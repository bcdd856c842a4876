"""Which solvers enter which race."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from . import minima, problems, wheels
from .batch import Answer, Array, Batch, Statuses
from .checks import Reference
from .native import CUDA, ELIMINATING, SHORTCUT, WARM, Adapter, Batchopt
from .races import OURS, Race, run_race

MODELS = Path(__file__).parents[2] / "examples" / "models"
DAQP_BITS = {WARM: "warm", ELIMINATING: "eliminating", SHORTCUT: "shortcut"}

Solver = Callable[[Batch], Answer]


class Field:
    """The solvers of a run."""

    def __init__(self, folder: Path, every_peer: bool) -> None:
        self.folder, self.every_peer = folder, every_peer
        self.ours = Batchopt(folder)
        gpu = Batchopt(folder, CUDA)
        self.gpu = gpu if np.isfinite(gpu.batch(problems.draw("lp", 4, 1, 1, None, True)).seconds) else None

    def native(self, name: str, variant: int = 0) -> Adapter:
        return Adapter(self.folder, name, variant)

    def daqp_variants(self, batch: Batch) -> dict[str, Solver]:
        """All that can differ on this batch."""
        any_equality = (batch.full("row_lower") == batch.full("row_upper")).any()
        variants = [0, ELIMINATING] if any_equality else [0]
        if batch.H is not None:  # the shortcut is not tried while an equality is active
            variants += [v | SHORTCUT for v in variants if v or not batch.equalities().any()]
        if batch.count > 1:
            variants += [v | WARM for v in variants]
        names = (", ".join(["DAQP", *(word for bit, word in DAQP_BITS.items() if v & bit)]) for v in variants)
        return {name: self.native("daqp", v).batch for name, v in zip(names, variants, strict=True)}

    def other_peers(self, batch: Batch) -> dict[str, Solver]:
        if not self.every_peer:
            return {}
        peers: dict[str, Solver] = {
            "HPIPM": lambda b: self.native("hpipm").batch(b),
            "PIQP": wheels.piqp_batch,
        }
        if batch.n <= 300:  # beyond that they take minutes
            peers |= {
                "HiGHS": wheels.highs_batch,
                "OSQP": wheels.osqp_batch,
                "ProxQP": wheels.proxqp_batch,
                "Moreau": wheels.moreau_batch,
            }
            if batch.H is None and batch.count > 1 and not batch.varies("A"):
                peers["HiGHS, warm"] = partial(wheels.highs_batch, warm=True)
        return peers

    def race_batch(
        self,
        race: Race,
        batch: Batch,
        solvers: Mapping[str, Solver],
        sampled: Collection[str] = (),
        known: Statuses | None = None,
    ) -> Race:
        def run(solver: Solver, count: int) -> Answer:
            return solver(batch.first(count))

        reference = Reference.of(batch, self.ours.proof(batch), known)
        runners = {name: partial(run, solver) for name, solver in solvers.items()}
        return run_race(race, runners, reference.accepts, sampled)

    def batch(
        self, workload: str, batch: Batch, alike: bool, threads: bool = False, known: Statuses | None = None
    ) -> Race:
        ours: dict[str, Solver] = {OURS: self.ours.batch}
        if threads:
            ours[f"{OURS}, two threads"] = Batchopt(self.folder, threads=2).batch
        if self.gpu:
            ours[f"{OURS}, GPU"] = self.gpu.batch
        daqp, others = self.daqp_variants(batch), self.other_peers(batch)
        race = Race(workload, batch.n, batch.m, batch.count, alike)
        return self.race_batch(race, batch, ours | daqp | others, daqp | others if alike else others, known)

    def frontier(self, workload: str, mean: Array, covariance: Array) -> Race:
        batch = problems.frontier(mean, covariance, 2000)
        solvers = {
            OURS: self.ours.frontier,
            "DAQP, warm": self.native("daqp", WARM).batch,
            "DAQP, warm, eliminating": self.native("daqp", WARM | ELIMINATING).batch,
            "cvxcla": wheels.cvxcla_frontier,
        }
        return self.race_batch(Race(workload, batch.n, batch.m, batch.count, alike=False), batch, solvers)

    def search(self, model: int, seed: int) -> Race:
        name, count, n, m, top, is_minimum = [
            ("himmelblau-b", 100000, 2, 2, 5, minima.is_himmelblau_minimum),
            ("equilibrium", 10000, 10, 3, 0, minima.is_equilibrium),
        ][model]
        starts = np.random.default_rng(seed).uniform(-5, top, (count, n))

        def run(adapter: Adapter, count: int) -> Answer:
            return adapter.starts(model, MODELS / f"{name}.mod", starts[:count])

        peers = {"SLSQP": self.native("nlopt"), "Ipopt": self.native("ipopt")}
        runners = {solver: partial(run, adapter) for solver, adapter in {OURS: self.ours, **peers}.items()}
        race = Race(name, n, m, count, may_fail=0.5)  # a search needs only some of its starts
        return run_race(race, runners, lambda answer: is_minimum(answer.x), peers)
