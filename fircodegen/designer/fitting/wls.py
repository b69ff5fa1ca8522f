"""`wls`: the least integral of the squared weighted error."""

from collections.abc import Sequence

import numpy as np

from ...response.figures import quadrature
from ...response.goal import Goal
from ...spec.model import Spec
from ..result import Design
from .fences import guarded
from .outcome import as_design
from .quadratic import Enclosure, Squares
from .space import Space, stacked, yardstick


def integral(space: Space, weights: Sequence[float] | None = None) -> Squares:
    """The integral over the bands of (weight * error)^2. A single frequency counts as a ripple."""
    rows, wanted = [], []
    regions = space.goal.regions
    for region, weight in zip(regions, weights or [r.weight for r in regions], strict=True):
        at, widths = np.array([region.low]), np.array([1 / space.taps])
        if region.high > region.low:
            at, widths = quadrature(region.knots, space.span)
        scale = weight * np.sqrt(widths) / yardstick(region, at)
        rows.append(stacked(scale[:, None] * space.matrix(at)))
        wanted.append(stacked(scale * space.target(region, at)))
    return Squares(np.concatenate(rows), np.concatenate(wanted))


def wls_design(spec: Spec, goal: Goal, taps: int) -> Design:
    space = Space(goal, taps)
    squares = integral(space)
    return as_design(
        spec, goal, guarded(spec, space, lambda lids: Enclosure(space, lids).solve(squares))
    )
