"""The optimal minimum-phase FIR filter.

The squared magnitude of N taps is the amplitude of a linear-phase filter of 2N - 1 that is nowhere
negative. The engine fits that between the squares of the bands' limits, and it is then factored.
"""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..response import transitions
from ..response.goal import Goal, Region
from .basis import Basis
from .exchange.problem import Curve, Problem, Segment, value_of
from .exchange.solver import Result, solve
from .minimax import TOLERANCE, warm_start
from .result import Design
from .roots import settle
from .spectral import minimum_phase_factor

if TYPE_CHECKING:
    from ..spec.model import Spec

MAX_TAPS = 2_048
# Squaring halves the digits: this is the least squared error, as a fraction of the squared gain.
_FINEST = 1e-12
_ROUNDING = 1e-14
# The squared magnitude keeps above zero by this part of its smallest allowance.
_LIFT = 2e-4
# With transition = "free", a peak of this many times the gain still leaves the stopband its digits.
_FREE_PEAK = 4.0


def minimum_phase(spec: "Spec", goal: Goal, taps: int, near: Design | None) -> Design:
    """The least weighted error of the magnitude; with some limits only, those bands are held."""
    regions = goal.regions
    top = max(abs(gain) for region in regions for gain in region.gains)
    finest = [_finest(region, top) for region in regions]
    for region, least in zip(regions, finest, strict=True):
        if region.limit is not None and region.limit < 0.999 * least:
            raise InputError(
                "design.phase: minimum phase works on the squared magnitude, which limits it to "
                f'{-10 * math.log10(_FINEST):.0f} dB. Relax the limits, or use phase = "linear".'
            )
    free = [at for at, region in enumerate(regions) if region.limit is None] or range(len(regions))
    basis, start = Basis(2 * taps - 1), warm_start(near)
    guard = spec.design.transition == "guard"

    def trial(log_level: float) -> tuple[float, tuple[Result, float, float]]:
        nonlocal start
        errors = [
            max(math.exp(log_level) / region.weight, finest[at])
            if at in free
            else region.limit or 0
            for at, region in enumerate(regions)
        ]
        squares = _Squares(goal, errors, top)
        result = solve(Problem(basis, squares.segments(guard)), TOLERANCE, start)
        start = result.solution
        value = math.log(result.error + 1e-300) + squares.hair
        return value, (result, squares.least, log_level)

    lowest = max(math.log(finest[at] * regions[at].weight) for at in free)
    highest = math.log(2 * top * max(regions[at].weight for at in free))
    first = 0.0 if regions[free[0]].limit else (lowest + highest) / 2
    value, (result, least, log_level) = settle(trial, first, 1.2, (lowest, highest), 1e-5)

    correlation = basis.to_taps(result.coefficients)[taps - 1 :]
    if value > 0:
        # The limits are missed, so the squared magnitude may dip under zero by as much.
        correlation[0] += least * math.expm1(value)
    used = max(1, len(result.solution.coefficients))
    factor = np.pad(minimum_phase_factor(correlation[:used], least), (0, taps - used))
    sign = math.copysign(1, regions[0].gains[0]) if regions[0].low == 0 else 1
    warnings = result.doubts(spec.design.taps == "auto", used)
    if log_level == lowest and spec.design.taps != "auto":
        warnings = (
            f"Minimum phase reaches no further than {-10 * math.log10(_FINEST):.0f} dB, and this "
            "filter is there: fewer taps would do.",
        )
    return Design(
        spec,
        goal,
        factor * (sign * goal.scale),
        aim="response",
        details={"optimal": not warnings},
        warnings=warnings,
        warm_start=result.solution,
    )


def _finest(region: Region, top: float) -> float:
    """The least error of this band that still shows in the squared magnitude."""
    gain = min(map(abs, region.gains))
    error = math.sqrt(gain**2 + _FINEST * top**2) - gain
    return error / gain if region.relative else error


class _Squares:
    """The corridor of the squared magnitude, for one error in each band."""

    def __init__(self, goal: Goal, errors: list[float], top: float) -> None:
        self.goal, self.errors, self.lift = goal, errors, 0.0
        pairs = zip(goal.regions, errors, strict=True)
        self.least = min(float(self._half(*pair, np.array(pair[0].knots)).min()) for pair in pairs)
        self.hair = 2e-5 + _ROUNDING * top**2 / self.least
        self.lift = _LIFT * self.least + _ROUNDING * top**2

    def segments(self, guard: bool) -> list[Segment]:
        segments = []
        for region, error in zip(self.goal.regions, self.errors, strict=True):
            curves: list[Curve] = [
                partial(part, region, error) for part in (self._middle, self._half)
            ]
            if len(set(region.gains)) == 1:
                curves = [value_of(curve, region.low) for curve in curves]
            segments.append(Segment(region.low, region.high, *curves, knots=region.knots[1:-1]))
        for gap in transitions.gaps(self.goal, self.errors):
            band = self.goal.regions[gap.band]
            error = min(self.errors[gap.band], band.limit or math.inf)
            ceiling = (gap.gain + error * (gap.gain if band.relative else 1)) ** 2
            ceiling *= 1 if guard else _FREE_PEAK**2
            middle, half = (ceiling + self.lift) / 2, (ceiling - self.lift) / 2
            spread = min(self.least, half / 2)
            segments.append(Segment(gap.low, gap.high, middle, spread, clear=half - spread))
        return segments

    def _sides(self, region: Region, error: float, at: Floats) -> tuple[Floats, Floats]:
        gain = np.abs(region.gain(at))
        allowed = error * gain if region.relative else error
        return np.maximum(np.maximum(gain - allowed, 0) ** 2, self.lift), (gain + allowed) ** 2

    def _middle(self, region: Region, error: float, at: Floats) -> Floats:
        low, high = self._sides(region, error, at)
        return (high + low) / 2

    def _half(self, region: Region, error: float, at: Floats) -> Floats:
        low, high = self._sides(region, error, at)
        return (high - low) / 2
