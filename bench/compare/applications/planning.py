"""Plans for power stations, funds, meals and networks."""

from __future__ import annotations

import numpy as np

from .common import Arrays, drift, scaled


def dispatch(rng: np.random.Generator, scale: float) -> Arrays:
    """The MW of power stations over the next hours, with ramps. H is diagonal, and shared with A."""
    count, units, hours = 600, scaled(6, scale**0.5), scaled(6, scale**0.5)
    capacity = np.geomspace(600, 120, units) * rng.uniform(0.9, 1.1, units)
    ramp = np.tile(capacity * np.linspace(0.08, 0.5, units), hours - 1)
    hour = np.arange(count + hours)
    share = 0.62 - 0.2 * np.cos(2 * np.pi * (hour - 4) / 24) + 0.05 * np.tanh(drift(rng, 24, len(hour)))
    demand = capacity.sum() * share[np.arange(count)[:, None] + np.arange(hours)]
    fuel = np.linspace(18, 45, units) * np.exp(0.1 * drift(rng, 100, count, units))
    total = np.kron(np.eye(hours), np.ones(units))
    change = np.kron(np.diff(np.eye(hours), axis=0), np.eye(units))
    return {
        "H": np.diag(np.tile(rng.uniform(4, 10, units) / capacity, hours)),
        "g": np.tile(fuel, hours),
        "A": np.vstack([total, change]),
        "row_lower": np.hstack([demand, np.tile(-ramp, (count, 1))]),
        "row_upper": np.hstack([demand, np.tile(ramp, (count, 1))]),
        "lower": np.tile(0.2 * capacity, hours),
        "upper": np.tile(capacity, hours),
    }


def index_tracking(rng: np.random.Generator, scale: float) -> Arrays:
    """A few of an index's stocks follow its weekly returns, in each window of weeks. H is tiny."""
    count, n = 800, scaled(26, scale, 4)
    weeks, stocks = 2 * n, 4 * n
    loadings = [[1], [0], [0]] + 0.4 * rng.standard_normal((3, stocks))
    returns = 0.02 * rng.standard_t(5, (count + weeks, 3)) @ loadings
    returns += rng.uniform(0.015, 0.05, stocks) * rng.standard_normal(returns.shape)
    index = returns @ rng.dirichlet(np.ones(stocks))
    window = np.arange(count)[:, None] + np.arange(weeks)
    held = returns[:, :n][window]
    return {
        "H": held.swapaxes(1, 2) @ held / weeks,
        "g": -np.einsum("twi,tw->ti", held, index[window]) / weeks,
        "A": np.ones((1, n)),
        "row_lower": np.ones(1),
        "row_upper": np.ones(1),
        "lower": np.zeros(n),
        "upper": np.full(n, 2.5 / n),
    }


def diet(rng: np.random.Generator, scale: float) -> Arrays:
    """An LP for each person's cheapest menu at local prices. Nutrients are in units from kcal to mg."""
    count, foods, nutrients = 2000, scaled(30, scale, 4), scaled(9, scale)
    daily = np.geomspace(2200, 1.2, nutrients)
    content = rng.lognormal(0, 0.8, (nutrients, foods)) * (rng.random((nutrients, foods)) < 0.7)
    content[:, 0] += 0.1  # some food has every nutrient
    content *= daily[:, None] / content.sum(axis=1, keepdims=True)
    need = daily * rng.uniform(0.8, 1.2, (count, 1)) * rng.uniform(0.9, 1.1, (count, nutrients))
    return {
        "g": np.round(rng.uniform(0.3, 3, foods) * rng.lognormal(0, 0.2, (count, foods)), 2),
        "A": content,
        "row_lower": need,
        "row_upper": np.where(np.arange(nutrients) % 3, np.inf, 1.3 * need),
        "lower": np.zeros(foods),
        "upper": np.full(foods, 4.0),
    }


def network_flow(rng: np.random.Generator, scale: float) -> Arrays:
    """An LP for each day's cheapest deliveries. The costs are shared, and one balance is redundant."""
    count, towns = 1000, scaled(14, scale, 4)
    here = np.tile(np.arange(towns), 3)
    hops = np.concatenate([np.ones(towns, int), np.full(towns, -1), rng.integers(2, towns - 1, towns)])
    there, places = (here + hops) % towns, 100 * rng.random((towns, 2))
    demand = np.round(rng.uniform(20, 80, towns) * np.exp(0.25 * drift(rng, 5, count, towns)))
    depots = np.arange(towns) % 5 == 0
    balance = demand - np.outer(demand.sum(axis=1), depots / depots.sum())
    # The ring can carry everything. The shortcuts are narrow, and sometimes closed.
    shortcuts = rng.uniform(20, 90, towns).round() * (drift(rng, 10, count, towns) < 1.3)
    return {
        "g": np.linalg.norm(places[here] - places[there], axis=1).round(),
        "A": (np.eye(towns)[there] - np.eye(towns)[here]).T,
        "row_lower": balance,
        "row_upper": balance,
        "lower": np.zeros(3 * towns),
        "upper": np.hstack([np.full((count, 2 * towns), np.inf), shortcuts]),
    }
