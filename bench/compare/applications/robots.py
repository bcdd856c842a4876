"""What a robot solves in each cycle of its controller."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..batch import Array, times
from .common import Arrays, both_ways, drift, minimize, scaled, stacked


def hand(angles: Array) -> tuple[Array, Array]:
    """The position and the Jacobian of a 1.2 m arm whose joints twist and bend in turn."""
    axes = np.eye(3)[2 - np.arange(len(angles)) % 2]
    frame, place, joints, directions = np.eye(3), np.zeros(3), [], []
    for axis, turn in zip(axes, Rotation.from_rotvec(axes * angles[:, None]).as_matrix(), strict=True):
        joints.append(place)
        directions.append(frame @ axis)
        frame = frame @ turn
        place = place + 1.2 / len(angles) * frame[:, 2]
    return place, np.hstack([np.cross(directions, place - np.array(joints)), directions]).T


def arm_reaching(rng: np.random.Generator, scale: float) -> Arrays:
    """Inverse kinematics along a path. The limits on the joints' angles and speeds are rows."""
    count, n, seconds = 1500, scaled(7, scale, 3), 0.01
    rest = np.arange(n) % 2 * 4.5 / n
    phase = seconds * np.arange(count)[:, None] * rng.uniform(0.8, 2, 3)
    path = hand(rest)[0] + [0.3, 0.4, 0.25] * np.sin(phase)
    travel, speed = rng.uniform(0.6, 1.5, n), rng.uniform(1, 2, n)
    A, weights = both_ways(np.vstack([np.eye(n), np.eye(n)])), np.repeat([1, 0.002], 3)

    angles, members = rest, []
    for target in path:
        place, jacobian = hand(angles)
        H = jacobian.T @ (weights[:, None] * jacobian) + 1e-4 * np.eye(n)
        g = -0.2 * jacobian[:3].T @ (target - place) + 2e-6 * (angles - rest)
        ahead, behind = 0.5 * (rest + travel - angles), 0.5 * (angles - rest + travel)
        limit = np.concatenate([ahead, seconds * speed, behind, seconds * speed])
        members.append({"H": H, "g": g, "row_upper": limit})
        angles = angles + minimize(H, g, A, limit)
    return {"A": A, **stacked(members)}


def foot_forces(rng: np.random.Generator, scale: float) -> Arrays:
    """The newtons on the feet of a walking robot, in friction pyramids. A lifted foot's is a point."""
    count, feet, mass, friction = 2000, scaled(4, scale, 3), 45, 0.5
    around = 2 * np.pi * (np.arange(feet) + 0.5) / feet
    phase = (np.arange(count)[:, None] / 160 + np.arange(feet) / feet) % 1
    standing = phase < 0.8
    stride = 0.2 * np.where(standing, 0.5 - phase / 0.8, (phase - 0.9) / 0.2)
    places = np.stack(
        np.broadcast_arrays(0.45 * np.cos(around) + stride, 0.3 * np.sin(around), -0.45), axis=2
    )
    places += 0.01 * drift(rng, 40, count, 1, 3)
    torques = np.cross(places[:, :, None], np.eye(3)).reshape(count, 3 * feet, 3)
    effect = np.concatenate([np.tile(np.eye(3), (count, feet, 1)), torques], axis=2)  # on the body
    wanted = drift(rng, 30, count, 6) * [70, 50, 40, 8, 8, 5] + [0, 0, 9.81 * mass, 0, 0, 0]
    weighted = effect * [1, 1, 2, 20, 20, 10]

    sides = np.column_stack([both_ways(np.eye(2)), np.full(4, -friction)])
    limit = np.zeros((count, feet, 6))
    limit[:, :, 4], limit[:, :, 5] = 500 * standing, -10 * standing
    return {
        "H": weighted @ effect.swapaxes(1, 2) + 1e-3 * np.eye(3 * feet),
        "g": -times(weighted, wanted),
        "A": np.kron(np.eye(feet), np.vstack([sides, both_ways(np.eye(3)[2:])])),
        "row_upper": limit.reshape(count, -1),
    }
