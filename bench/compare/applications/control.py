"""Predictive control. The members are the steps of one closed loop."""

from __future__ import annotations

import numpy as np
from scipy.linalg import expm

from ..batch import Array
from .common import Arrays, both_ways, drift, minimize, scaled, stacked


def sampled(rates: Array, seconds: float) -> tuple[Array, Array]:
    """Turns [A B] of a differential equation into the A and B of one step."""
    states, columns = rates.shape
    step = expm(seconds * np.vstack([rates, np.zeros((columns - states, columns))]))
    return step[:states, :states], step[:states, states:]


def condensed(moves: list[Array], pushes: list[Array]) -> tuple[Array, Array]:
    """For each step, how its state depends on the first state and on all the inputs."""
    (states, inputs), steps = pushes[0].shape, len(moves)
    effect, effects = np.eye(states, states + steps * inputs), []
    for k, (move, push) in enumerate(zip(moves, pushes, strict=True)):
        effect = move @ effect
        effect[:, states + k * inputs : states + (k + 1) * inputs] = push
        effects.append(effect)
    return np.array(effects)[:, :, :states], np.array(effects)[:, :, states:]


def lane_keeping(rng: np.random.Generator, scale: float) -> Arrays:
    """A car steers along a winding road. Condensed, with shared matrices and every limit a row."""
    count, steps, speed = 800, scaled(20, scale), 20.0
    # The states are offset, heading, sideways speed and yaw rate; the inputs steering and curvature.
    rates = [
        [0, speed, 1, 0, 0, 0],
        [0, 0, 0, 1, 0, -speed],
        [0, 0, -5.4, -18.6, 51, 0],
        [0, 0, 0.8, -6, 35, 0],
    ]
    move, push = sampled(np.array(rates), 0.1)
    own, driven = condensed([move] * steps, [push] * steps)
    steered, bent = driven[:, :, 0::2], driven[:, :, 1::2]
    weights, change = np.array([2, 10, 0, 0.5]), np.eye(steps) - np.eye(steps, k=-1)
    H = np.diag(np.append(np.full(steps, 5.0), 500))  # the last variable is the overrun of the lane
    H[:-1, :-1] += np.einsum("kia,i,kib->ab", steered, weights, steered) + 100 * change.T @ change
    rows = both_ways(np.vstack([np.eye(steps), change, steered[:, 0]]))
    overrun = -np.tile(np.repeat([0.0, 0, 1], steps), 2)
    A, room = np.column_stack([rows, overrun]), np.tile(np.repeat([0.06, 0.008, 0.3], steps), 2)

    road = 0.012 * np.tanh(2 * drift(rng, 30, count + steps))
    state, wheel, members = np.zeros(4), 0.0, []
    for t in range(count):
        coasting, last = own @ state + bent @ road[t : t + steps], wheel * np.eye(steps)[0]
        g = np.append(np.einsum("kia,ki->a", steered, weights * coasting) - 100 * last, 0)
        offset = np.concatenate([np.zeros(steps), -last, coasting[:, 0]])
        limit = room - np.append(offset, -offset)
        members.append({"g": g, "row_upper": limit})
        wheel = minimize(H, g, A, limit)[0]
        state = move @ state + push @ [wheel, road[t]] + rng.standard_normal(4) * [0, 0, 0.05, 0.005]
    return {"H": H, "A": A, **stacked(members)}


def heating(rng: np.random.Generator, scale: float) -> Arrays:
    """A house is heated at hourly prices. The states are variables, and H is diagonal and singular."""
    count, steps = 500, scaled(16, scale)
    # The temperatures of air and walls, driven by the heater's kW and the temperature outside.
    move, push = sampled(np.array([[-1.1, 1, 0.5, 0.1], [0.1, -0.112, 0, 0.012]]), 1)
    hour = np.arange(count + steps)
    outside = 3 - 5 * np.cos(2 * np.pi * (hour - 3) / 24) + 4 * drift(rng, 48, len(hour))
    price = 0.25 + 0.1 * np.sin(2 * np.pi * (hour - 5) / 12) + 0.04 * drift(rng, 6, len(hour))
    wanted = np.where((hour % 24 >= 6) & (hour % 24 < 22), 21.0, 17.0)

    H = np.diag(np.tile([0.01, 0.4, 0], steps))  # each step has the heat, the air and the walls
    now, before = np.column_stack([-push[:, 0], np.eye(2)]), np.column_stack([np.zeros(2), -move])
    A = np.kron(np.eye(steps), now) + np.kron(np.eye(steps, k=-1), before)
    lower, upper = np.tile([0, 5, -np.inf], steps), np.tile([9, 26, np.inf], steps)
    heat = np.arange(3 * steps) % 3 == 0
    to_states = np.eye(3 * steps)[:, ~heat] @ np.linalg.inv(A[:, ~heat])
    heated = np.eye(3 * steps)[:, heat] - to_states @ A[:, heat]
    reduced, box = heated.T @ H @ heated, both_ways(np.eye(steps))

    state, members = np.array([19.0, 17.0]), []
    for t in range(count):
        ahead = slice(t, t + steps)
        g = np.column_stack([price[ahead], -0.4 * wanted[ahead], np.zeros(steps)]).ravel()
        limit = np.outer(outside[ahead], push[:, 1]).ravel()
        limit[:2] += move @ state
        members.append({"g": g, "row_lower": limit, "row_upper": limit})
        slope = heated.T @ (H @ to_states @ limit + g)
        power = minimize(reduced, slope, box, np.append(upper[heat], -lower[heat]))[0]
        state = move @ state + push @ [power + rng.exponential(0.3), outside[t]]
    return {"H": H, "A": A, "lower": lower, "upper": upper, **stacked(members)}


def path_following(rng: np.random.Generator, scale: float) -> Arrays:
    """A wheeled robot, linearized anew along its path. Each member has its own H, and only bounds."""
    count, steps, seconds = 800, scaled(10, scale), 0.2
    # The variables are the changes to the path's own speed and turning rate.
    planned = np.tanh(drift(rng, 25, count + steps, 2)) * [0.2, 0.7] + [0.7, 0]
    heading = seconds * np.cumsum(planned[:, 1])
    moves, pushes = [], []
    for v, c, s in zip(planned[:, 0], np.cos(heading), np.sin(heading), strict=True):
        moves.append(np.eye(3) + seconds * np.array([[0, 0, -v * s], [0, 0, v * c], [0, 0, 0]]))
        pushes.append(seconds * np.array([[c, 0], [s, 0], [0, 1]]))
    weights, box = np.array([20, 20, 1.0]), both_ways(np.eye(2 * steps))

    error, members = np.array([0.5, -0.5, 0.3]), []
    for t in range(count):
        own, driven = condensed(moves[t : t + steps], pushes[t : t + steps])
        H = np.einsum("kia,i,kib->ab", driven, weights, driven) + 0.3 * np.eye(2 * steps)
        g = np.einsum("kia,ki->a", driven, weights * (own @ error))
        lower, upper = ((side - planned[t : t + steps]).ravel() for side in np.array([[0, -0.8], [1, 0.8]]))
        members.append({"H": H, "g": g, "lower": lower, "upper": upper})
        slip = rng.standard_normal(3) * (0.25 if rng.random() < 0.03 else 0.01)
        error = moves[t] @ error + pushes[t] @ minimize(H, g, box, np.append(upper, -lower))[:2] + slip
    return stacked(members)
