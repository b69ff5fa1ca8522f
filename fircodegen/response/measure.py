"""How far FIR taps are from a goal: proved bounds, and plain samples for plots and searches."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats
from .bound import Side, largest_error
from .goal import Goal, Region
from .taylor import Expansion, evaluate


def deviations(taps: Floats, goal: Goal, side: Side = "both") -> tuple[float, ...]:
    """For each band, an upper bound on its error at every frequency, tight to 0.01%.

    With `side`, a bound on how far the response goes above, or below, the gain: that is negative
    where it keeps clear.
    """
    if not np.isfinite(taps).all():
        return (math.inf,) * len(goal.regions)
    centre = (len(taps) - 1) / 2
    expansion, expanded_at = None, None
    result = []
    for region in goal.regions:
        by_phase = goal.error == "complex" and not region.is_stopband
        delay = region.delay if by_phase else centre
        if expansion is None or delay != expanded_at:
            expansion, expanded_at = Expansion.of(taps / goal.scale, delay), delay
        if region.relative and region.gains[0] == 0 and math.fsum(taps) != 0:
            result.append(math.inf)
        else:
            result.append(largest_error(expansion, region, _rotation(goal, region), side))
    return tuple(result)


def _rotation(goal: Goal, region: Region) -> complex | None:
    if goal.error == "magnitude":
        return None
    return goal.rotation * (cmath.exp(1j * region.phase) if goal.error == "complex" else 1)


def meets(errors: Sequence[float], goal: Goal) -> bool | None:
    """Whether every band that has a limit keeps it. None where no band has one."""
    if not goal.has_limits:
        return None
    pairs = zip(errors, goal.regions, strict=True)
    return all(region.limit is None or error <= region.limit for error, region in pairs)


def weighted_error(errors: Sequence[float], goal: Goal) -> float:
    return max(error * region.weight for error, region in zip(errors, goal.regions, strict=True))


def response_at(taps: Floats, frequencies: ArrayLike) -> Complexes:
    """H at any frequencies, in cycles per sample. Samples only: no verdict rests on them."""
    at = np.asarray(frequencies, dtype=float)
    centre = (len(taps) - 1) / 2
    expansion = Expansion.of(taps, centre)
    folded = np.abs(at - np.rint(at))
    cells = np.rint(folded * expansion.size).astype(np.int64)
    values = evaluate(expansion.terms, cells, folded * expansion.size - cells)
    values = values * np.exp(-2j * np.pi * folded * centre)
    return np.where(at < np.rint(at), values.conj(), values)
