"""Runs solvers in turn on one workload, and keeps each one's best time."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from .batch import Answer, Flags

OURS = "batchopt"
# For each round, how many times as slow as the best peer another may be and still take part. The
# second is generous, as one time alone may have been disturbed.
ROUNDS = (np.inf, 3, 2, 2, 2)
SECONDS_FOR_A_SAMPLE = 0.1

Runner = Callable[[int], Answer]  # solves the first so many problems
Check = Callable[[Answer], Flags]


@dataclass
class Timing:
    microseconds: float  # for one problem, in the best round
    count: int
    failed: int


@dataclass
class Race:
    workload: str
    n: int
    m: int
    count: int
    alike: bool = True  # whether the first problems can stand for all
    may_fail: float = 0.01  # the share of wrong answers up to which a peer counts
    timings: dict[str, Timing] = field(default_factory=dict)

    def rival(self) -> str | None:
        """The fastest peer that counts."""
        peers = [name for name in self.timings if not name.startswith(OURS) and self.counts(name)]
        return min(peers, key=lambda name: self.timings[name].microseconds, default=None)

    def counts(self, name: str) -> bool:
        return self.timings[name].failed <= self.may_fail * self.timings[name].count

    def ratio(self) -> float:
        rival = self.rival()
        return self.timings[rival].microseconds / self.timings[OURS].microseconds if rival else np.nan

    def is_within(self, name: str, factor: float) -> bool:
        if name not in self.timings:
            return False
        best = self.timings[self.rival() or OURS].microseconds
        return name.startswith(OURS) or self.timings[name].microseconds < factor * best


def sample_size(race: Race, runner: Runner) -> int:
    trial = min(race.count, 1 + 200 // race.n)
    return min(race.count, max(trial, int(SECONDS_FOR_A_SAMPLE * trial / runner(trial).seconds)))


def take_turn(race: Race, name: str, runner: Runner, count: int, check: Check) -> None:
    answer = runner(count)
    for _ in range(min(20, int(1e-3 / answer.seconds))):  # so short that cold caches would rule
        answer.seconds = min(answer.seconds, runner(count).seconds)
    each, timing = 1e6 * answer.seconds / count, race.timings.get(name)
    if timing and timing.count == count:
        timing.microseconds = min(timing.microseconds, each)
    else:
        with np.errstate(all="ignore"):
            race.timings[name] = Timing(each, count, int((~check(answer)).sum()))


def run_race(race: Race, runners: Mapping[str, Runner], check: Check, sampled: Collection[str]) -> Race:
    """The sampled peers get only the first problems, until they come close on a batch that is not alike."""
    for number, factor in enumerate(ROUNDS):
        for name, runner in runners.items():
            if number and not race.is_within(name, factor):
                continue
            try:
                if not number:
                    count = sample_size(race, runner) if name in sampled else race.count
                elif not race.alike and race.counts(name) and race.is_within(name, ROUNDS[-1]):
                    count = race.count
                else:
                    count = race.timings[name].count
                take_turn(race, name, runner, count, check)
            except (ImportError, OSError, RuntimeError, ValueError) as error:
                print(f"{name} is left out of {race.workload}: {error}", file=sys.stderr)
    return race
