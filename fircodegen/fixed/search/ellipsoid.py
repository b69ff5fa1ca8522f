"""An ellipsoid in the shape of a polytope: its analytic centre, and the barrier's Hessian there."""

import numpy as np

from ...arrays import Floats

_NEWTON_STEPS = 12


def fit(rows: Floats, bounds: Floats, start: Floats) -> tuple[Floats, Floats]:
    """The centre c of `rows @ x <= bounds`, and R such that |R (x - c)| is the distance from it.

    `start` must lie strictly inside.
    """
    slack = bounds - rows @ start
    # Wide gaps leave the rows ill conditioned; after this change of variables they are not.
    scaled, first = np.linalg.qr(rows / slack[:, None])
    moved = np.zeros(len(start))
    ridge = 1e-12 * np.eye(len(start))
    for _ in range(_NEWTON_STEPS):
        gradient = scaled.sum(axis=0)
        step = -np.linalg.solve(scaled.T @ scaled + ridge, gradient)
        used = scaled @ step
        share = min(1.0, 0.6 / max(used.max(), 1e-9))
        moved += share * step
        scaled /= (1 - share * used)[:, None]
        if -gradient @ step < 1e-3:
            break
    shape = np.linalg.cholesky(scaled.T @ scaled + ridge).T @ first
    return start + np.linalg.solve(first, moved), shape
