"""Efficient frontiers and their resampling. docs/portfolios.md describes both."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _library as c
from ._arrays import Floats, address, exactly, symmetric
from ._solver import Options, solver_for, status_names, whole

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass
class Portfolios:
    """One entry for each point. A point that is not optimal has NaN."""

    status: NDArray[np.str_]
    weights: Floats
    expected_return: Floats
    variance: Floats


@dataclass
class Resampled(Portfolios):
    """The spreads are standard deviations over the scenarios. Those that failed are left out."""

    weight_spread: Floats
    return_spread: Floats
    risk_spread: Floats
    failed: int


class Market:
    """It keeps the arrays that its struct points to."""

    def __init__(self, mean: Any, covariance: Any, min_weight: Any, max_weight: Any, groups: Any) -> None:
        self.arrays = {"mean": exactly("mean", mean, None)}
        self.assets = n = len(self.arrays["mean"])
        self.arrays["covariance"] = exactly("covariance", symmetric("covariance", covariance), n, n)
        self.arrays["min_weight"] = exactly("min_weight", min_weight, n)
        self.arrays["max_weight"] = exactly("max_weight", max_weight, n)
        count = 0
        if groups is not None:
            if len(groups) != 3:
                raise ValueError("groups must be (exposure, least, greatest)")
            self.arrays["exposure"] = exactly("the exposure of groups", groups[0], None, n)
            count = len(self.arrays["exposure"])
            self.arrays["min_exposure"] = exactly("the least of groups", groups[1], count)
            self.arrays["max_exposure"] = exactly("the greatest of groups", groups[2], count)
        self.struct = c.Market(
            assets=n, groups=count, **{name: address(a) for name, a in self.arrays.items()}
        )


class Points:
    def __init__(self, count: int, assets: int) -> None:
        self.codes = np.empty(count, np.int32)
        self.figures = weights, gain, variance = np.empty((count, assets)), np.empty(count), np.empty(count)
        self.struct = c.Portfolios(
            status=address(self.codes),
            weights=address(weights),
            expected_return=address(gain),
            variance=address(variance),
        )


def describe_history(values: Floats, **flags: object) -> c.History:
    return c.History(
        assets=values.shape[1],
        rows=whole("the number of periods", len(values)),
        values=address(values),
        **flags,
    )


def estimate_market(
    history: Any, *, prices: bool = False, shrink: bool = False, periods_per_year: float = 1
) -> tuple[Floats, Floats]:
    """The mean and covariance of returns, or of prices: a row for each period, oldest first."""
    values = exactly("history", history, None, None)
    mean, covariance = np.empty(values.shape[1]), np.empty((values.shape[1],) * 2)
    described = describe_history(
        values, are_prices=bool(prices), shrink=bool(shrink), periods_per_year=periods_per_year
    )
    solver_for({}).call(
        "estimate_market", described, c.Estimate(mean=address(mean), covariance=address(covariance))
    )
    return mean, covariance


def frontier(
    mean: Any,
    covariance: Any,
    points: int = 20,
    *,
    targets: Any = None,
    min_weight: Any = 0.0,
    max_weight: Any = np.inf,
    groups: tuple[Any, Any, Any] | None = None,
    **options: Unpack[Options],
) -> Portfolios:
    """The least variance at evenly spaced returns, or at exactly the targets.

    groups is a matrix of exposures, with the least and the greatest for each of its rows.
    """
    market = Market(mean, covariance, min_weight, max_weight, groups)
    returns = None if targets is None else exactly("targets", np.atleast_1d(targets), None)
    count = whole("points", points, 0) if returns is None else len(returns)
    found = Points(count, market.assets)
    solver_for(options).call(
        "solve_frontier",
        market.struct,
        ctypes.c_int64(count),
        ctypes.c_void_p(address(returns)),
        found.struct,
    )
    return Portfolios(status_names(found.codes), *found.figures)


def resample(
    mean: Any,
    covariance: Any,
    scenarios: int = 1000,
    points: int = 20,
    *,
    periods: int | None = None,
    periods_per_year: float = 1,
    seed: int = 1,
    bootstrap: Any = None,
    min_weight: Any = 0.0,
    max_weight: Any = np.inf,
    groups: tuple[Any, Any, Any] | None = None,
    **options: Unpack[Options],
) -> Resampled:
    """The average frontier of markets that are estimated again from so many periods, by default 250.

    They are normal, unless bootstrap gives the returns to draw from: a row for each period.
    """
    market = Market(mean, covariance, min_weight, max_weight, groups)
    plan = c.Resampling(
        scenarios=whole("scenarios", scenarios, 1, 2**52),
        points=whole("points", points, 1, 10**6),
        seed=whole("seed", seed, 0, 2**64 - 1),
        periods_per_year=periods_per_year,
        periods=whole("periods", periods, 2) if periods is not None else 250 * (bootstrap is None),
    )
    if bootstrap is not None:
        returns = exactly("bootstrap", bootstrap, None, market.assets)
        history = describe_history(returns)
        plan.history, plan.bootstrap = ctypes.addressof(history), True
    found = Points(points, market.assets)
    weights, gain, risk = np.empty((points, market.assets)), np.empty(points), np.empty(points)
    spreads = c.Spreads(weights=address(weights), expected_return=address(gain), risk=address(risk))
    solver_for(options).call("resample", market.struct, plan, found.struct, spreads)
    return Resampled(status_names(found.codes), *found.figures, weights, gain, risk, spreads.failed)
