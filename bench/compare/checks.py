"""Checks the answers to QPs and LPs. A NaN fails every comparison here."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .batch import INFEASIBLE, OPTIMAL, UNBOUNDED, Answer, Array, Batch, Flags, Proof, Statuses, times

TOLERANCE = 1e-6
CERTIFICATE_TOLERANCE = 1e-9
SOLVERS_TOLERANCE = 1e-8  # all that a solver promises of an objective near 0
UNPROVEN = 0


def limited(A: Array, x: Array) -> Array:
    """What Batch.limits applies to."""
    return np.hstack([times(A, x), x])


def pull(A: Array, y: Array, z: Array) -> Array:
    return times(A.swapaxes(1, 2), y) + z


def is_feasible(batch: Batch, x: Array) -> Flags:
    (low, high), values = batch.limits(), limited(batch.A, x)
    room = TOLERANCE * (1 + limited(abs(batch.A), abs(x)))
    return np.asarray((np.isfinite(values) & (low - room <= values) & (values <= high + room)).all(axis=1))


def chosen_limits(batch: Batch, multipliers: Array) -> Array:
    low, high = batch.limits()
    return np.where(multipliers > 0, low, np.where(multipliers < 0, high, 0))


def proves_optimal(batch: Batch, p: Proof) -> Flags:
    multipliers, values, hx = np.hstack([p.y, p.z]), limited(batch.A, p.x), batch.curvature(p.x)
    distance = abs(values - chosen_limits(batch, multipliers))
    # A multiplier at a limit that is absent, or as good as absent, is an error of its own size.
    far = distance > 1e9 * (1 + abs(values))
    dual = np.hstack([hx + batch.g - pull(batch.A, p.y, p.z), multipliers * far])
    stationary = abs(dual).max(axis=1) <= TOLERANCE * (1 + np.maximum(abs(hx), abs(batch.g)).max(axis=1))
    gap = (abs(multipliers) * np.where(far, 0, distance)).sum(axis=1)
    closed = gap <= TOLERANCE * (1 + abs(batch.objective(p.x)))
    return np.asarray(is_feasible(batch, p.x) & stationary & closed)


def proves_infeasible(batch: Batch, p: Proof) -> Flags:
    multipliers, (low, high) = np.hstack([p.y, p.z]), batch.limits()
    terms = pull(abs(batch.A), abs(p.y), abs(p.z)).max(axis=1)
    cancels = abs(pull(batch.A, p.y, p.z)).max(axis=1) <= CERTIFICATE_TOLERANCE * terms
    conflict = multipliers * chosen_limits(batch, multipliers)
    # Limits that conflict by less than the tolerance can all be met, as a solver understands that.
    least = SOLVERS_TOLERANCE * abs(multipliers).max(axis=1) + 1e-13 * abs(conflict).sum(axis=1)
    crossed = (low > high + SOLVERS_TOLERANCE).any(axis=1)
    return np.asarray((cancels & (conflict.sum(axis=1) > least)) | crossed)


def proves_unbounded(batch: Batch, p: Proof) -> Flags:
    (low, high), moves = batch.limits(), limited(batch.A, p.ray)
    noise = CERTIFICATE_TOLERANCE * abs(p.ray).max(axis=1, keepdims=True) * np.ones(batch.n)
    room = limited(abs(batch.A), noise)
    stays = ((np.isinf(low) | (moves >= -room)) & (np.isinf(high) | (moves <= room))).all(axis=1)
    flat = (
        True if batch.H is None else (abs(batch.curvature(p.ray)) <= times(abs(batch.H), noise)).all(axis=1)
    )
    return np.asarray(is_feasible(batch, p.x) & stays & flat & ((batch.g * p.ray).sum(axis=1) < 0))


@dataclass
class Reference:
    """What is known of each member, from one answer that has been checked."""

    batch: Batch
    proven: Statuses
    status: Statuses  # the proven one, unless the batch was made with known ones
    objective: Array
    slack: Array  # of the objective

    @staticmethod
    def of(batch: Batch, proof: Proof, known: Statuses | None = None) -> Reference:
        proven = np.full(batch.count, UNPROVEN, np.int32)
        tests = {OPTIMAL: proves_optimal, INFEASIBLE: proves_infeasible, UNBOUNDED: proves_unbounded}
        with np.errstate(all="ignore"):
            for status, proves in tests.items():
                if (claimed := proof.status == status).any():
                    proven[claimed & proves(batch, proof)] = status
        x = np.where((proven == OPTIMAL)[:, None], proof.x, np.nan)
        terms = (abs(batch.curvature(x) * x) + abs(batch.g * x)).sum(axis=1)
        slack = TOLERANCE * terms + SOLVERS_TOLERANCE
        return Reference(batch, proven, proven if known is None else known, batch.objective(x), slack)

    def accepts(self, answer: Answer) -> Flags:
        """Our status must be the proven one. A peer fails only where it is known to be wrong."""
        count, x = len(answer.x), answer.x
        batch, status = self.batch.first(count), self.status[:count]
        off = abs(batch.objective(x) - self.objective[:count]) > self.slack[:count]
        feasible = is_feasible(batch, x)
        solves = feasible & ~off
        if answer.status is not None:
            proven = (answer.status == status) & (status == self.proven[:count]) & (status != UNPROVEN)
            return np.asarray(proven & (solves | (status != OPTIMAL)))
        cases = [status == OPTIMAL, status == INFEASIBLE, status == UNBOUNDED]
        return np.select(cases, [solves, ~feasible, np.isnan(x).any(axis=1)], True)
