"""Models that are fitted to data."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from .common import Arrays, drift, scaled


def lasso_path(rng: np.random.Generator, scale: float) -> Arrays:
    """Twenty penalties for each of 40 responses. Split coefficients make the shared H singular."""
    responses, features = 40, scaled(15, scale)
    X = drift(rng, 3, features, 6 * features).T
    effects = rng.standard_normal((features, responses)) * (rng.random((features, responses)) < 0.3)
    correlation = (X @ effects + rng.standard_normal((len(X), responses))).T @ X
    penalty = abs(correlation).max(axis=1)[:, None, None] * np.geomspace(0.9, 0.01, 20)[:, None]
    g = penalty + np.hstack([-correlation, correlation])[:, None]
    H = np.kron([[1, -1], [-1, 1]], X.T @ X)
    return {"H": H, "g": g.reshape(-1, 2 * features), "lower": np.zeros(2 * features)}


def option_curve(rng: np.random.Generator, scale: float) -> Arrays:
    """The convex, falling curve nearest to quoted call prices. Each member has its own diagonal H."""
    count, n = 1500, scaled(25, scale, 3)
    strikes = 4000 + 500 * np.sinh(np.linspace(-1.3, 1.3, n))
    spot = 4000 * np.exp(0.03 * drift(rng, 200, count, 1))
    moneyness = np.log(spot / strikes)
    deviation = 0.09 * np.exp(0.2 * drift(rng, 100, count, 1) + moneyness)
    d = moneyness / deviation + deviation / 2
    fair = spot * ndtr(d) - strikes * ndtr(d - deviation)
    spread = (0.5 + 0.02 * fair) * rng.uniform(0.7, 1.5, (count, n))
    quoted = np.round(20 * (fair + 0.5 * spread * rng.standard_normal((count, n)))) / 20
    slopes = np.diff(np.eye(n), axis=0) / np.diff(strikes)[:, None]
    return {
        "H": np.eye(n) / spread[:, None] ** 2,
        "g": -quoted / spread**2,
        "A": np.vstack([np.diff(slopes, axis=0), slopes[0], -slopes[-1]]),
        "row_lower": np.append(np.zeros(n - 2), [-1, 0]),
        "lower": np.maximum(spot - strikes, 0),
    }


def quantile_regression(rng: np.random.Generator, scale: float) -> Arrays:
    """An LP for the upper quartile of a load in each window of days, with the residuals split."""
    count, features, days = 500, scaled(4, scale), scaled(24, scale, 4)
    weather = 12 + 6 * drift(rng, 4, count + days, features - 1)
    load = 300 + weather @ rng.normal(0, 4, features - 1) + 15 * rng.standard_t(3, count + days)
    window = np.arange(count)[:, None] + np.arange(days)
    residuals = np.tile(np.hstack([np.eye(days), -np.eye(days)]), (count, 1, 1))
    return {
        "g": np.repeat([0, 0.75, 0.25], [features, days, days]),
        "A": np.concatenate([np.ones((count, days, 1)), weather[window], residuals], axis=2),
        "row_lower": load[window],
        "row_upper": load[window],
        "lower": np.repeat([-np.inf, 0], [features, 2 * days]),
    }
