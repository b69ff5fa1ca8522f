"""The response of a cascade of second-order sections: samples, and a guaranteed bound.

The bound is a branch and bound like that of `bound.py`. On a piece of width w the response lies
within w^2 / 8 times its largest second derivative of its chord.
"""

import math
from fractions import Fraction

import numpy as np

from ..arrays import Complexes, Floats
from .bound import Side
from .goal import Goal, Region
from .taylor import EPS

_TIGHTNESS = 2e-6
_MAX_HALVINGS = 44
_MAX_PIECES = 1 << 18
_AROUND_A_POLE = np.sinh(np.linspace(-6, 6, 97))


def is_stable(sections: Floats) -> bool:
    """Whether every pole is strictly inside the unit circle, decided in exact arithmetic."""
    if not np.isfinite(sections).all():
        return False
    pairs = ((Fraction(a1), Fraction(a2)) for a1, a2 in sections[:, 4:].tolist())
    return all(a2 < 1 and abs(a1) < 1 + a2 for a1, a2 in pairs)


def poles_of(sections: Floats) -> Complexes:
    a1, a2 = sections[:, 4], sections[:, 5]
    offset = np.sqrt(a1**2 - 4 * a2 + 0j)
    return np.r_[offset - a1, -offset - a1] / 2


def resolving_grid(sections: Floats, uniform: int = 512) -> Floats:
    """Frequencies from DC to Nyquist, dense wherever a pole makes the response change fast."""
    poles = poles_of(sections)[:, None]
    near = (np.abs(np.angle(poles)) + (1 - np.abs(poles)) * _AROUND_A_POLE) / (2 * np.pi)
    return np.union1d(np.linspace(0, 0.5, uniform + 1), np.clip(near, 0, 0.5))


def magnitudes(sections: Floats, frequencies: Floats) -> Floats:
    """|H| with a row for each section. Samples only: no verdict rests on them."""
    return np.array(
        [
            np.abs(_factor(row[:3], frequencies)[0] / _factor(row[3:], frequencies)[0])
            for row in sections
        ]
    )


def section_deviations(sections: Floats, goal: Goal, side: Side = "both") -> tuple[float, ...]:
    """For each band, an upper bound on the error of the magnitude; infinite if unstable.

    With `side`, a bound on how far the magnitude goes above, or below, the gain.
    """
    if not is_stable(sections):
        return (math.inf,) * len(goal.regions)
    with np.errstate(all="ignore"):
        return tuple(_largest_error(sections, region, side) for region in goal.regions)


def _factor(row: Floats, frequencies: Floats) -> tuple[Complexes, Floats]:
    """c0 z + c1 + c2 / z on the unit circle, and a bound on its rounding error.

    It is expanded about DC or Nyquist, whichever is nearer, where narrow filters cancel the most.
    """
    c0, c1, c2 = row.tolist()
    low = frequencies <= 0.25
    half_angle = np.pi * np.where(low, frequencies, 0.5 - frequencies)
    at_end = np.where(low, math.fsum((c0, c1, c2)), math.fsum((-c0, c1, -c2)))
    bend = np.where(low, -2.0, 2.0) * (c0 + c2) * np.sin(half_angle) ** 2
    across = (c0 - c2) * np.sin(2 * half_angle)
    return at_end + bend + 1j * across, 16 * EPS * (np.abs(at_end) + np.abs(bend) + np.abs(across))


def _response(sections: Floats, frequencies: Floats) -> tuple[Complexes, Floats]:
    """H, and a bound on its rounding error."""
    value, slack = np.ones(frequencies.shape, dtype=complex), np.zeros(frequencies.shape)
    for row in sections:
        (top, top_slack), (bottom, bottom_slack) = (
            _factor(c, frequencies) for c in (row[:3], row[3:])
        )
        ratio = top / bottom
        size = np.abs(ratio)
        error = (top_slack + size * bottom_slack) / np.maximum(np.abs(bottom) - bottom_slack, 0)
        error += 16 * EPS * size
        slack = slack * (size + error) + np.abs(value) * error
        value = value * ratio
    return value, slack


def _ranges(row: Floats, middle: Floats, reach: Floats) -> tuple[Floats, Floats, Floats, float]:
    """Within `reach` radians: a factor's least and greatest size, and its greatest derivatives."""
    value, slack = _factor(row, middle)
    second = abs(row[0]) + abs(row[2])
    angle = 2 * np.pi * middle
    first = np.hypot((row[0] + row[2]) * np.sin(angle), (row[0] - row[2]) * np.cos(angle))
    first += second * (reach + 16 * EPS)
    spread = slack + first * reach
    return np.maximum(np.abs(value) - spread, 0), np.abs(value) + spread, first, second


def _sag(sections: Floats, ends: Floats) -> Floats:
    """How far H can be from its chord on each piece, by the product and quotient rules."""
    middle = ends.mean(axis=0)
    reach = np.pi * (ends[1] - ends[0]) + 8 * EPS * middle
    h0, h1, h2 = np.ones(len(middle)), np.zeros(len(middle)), np.zeros(len(middle))
    for row in sections:
        _, n0, n1, n2 = _ranges(row[:3], middle, reach)
        least, _, d1, d2 = _ranges(row[3:], middle, reach)
        h0, h1, h2 = h0 * n0, h1 * n0 + h0 * n1, h2 * n0 + 2 * h1 * n1 + h0 * n2
        h0 = h0 / least
        h1 = (h1 + h0 * d1) / least
        h2 = (h2 + 2 * h1 * d1 + h0 * d2) / least
    return np.nan_to_num(h2 * reach**2 / 2 * (1 + 1e-9), nan=np.inf, posinf=np.inf)


def _largest_error(sections: Floats, region: Region, side: Side) -> float:
    knots = np.array(region.knots)
    # An edge in cycles per sample is itself rounded, so reach one step past it.
    outer = np.nextafter(knots[[0, -1]], [0, 0.5])
    cuts = np.union1d(np.r_[knots, outer], np.linspace(knots[0], knots[-1], 65))
    ends = np.array([cuts[:-1], cuts[1:]])
    seen = bound = -math.inf
    for halving in range(_MAX_HALVINGS + 1):
        values, slack = _response(sections, ends)
        signed = region.gain(ends)
        size, gain, sag = np.abs(values), np.abs(signed), _sag(sections, ends)
        slack = slack + 8 * EPS * (gain + size)
        # |chord| is convex, and no smaller than its shadow on any one direction.
        shadow = (values * np.exp(-1j * np.angle(values.sum(axis=0)))).real
        above = size - gain, size - np.where(signed[0] * signed[1] < 0, 0, gain) + sag
        below = gain - size, gain - shadow + sag
        at_ends, within = {"above": above, "below": below, "both": np.maximum(above, below)}[side]
        scale = gain if region.relative else 1.0
        seen = max(seen, float((at_ends / scale).max()))
        ceiling = ((within + slack) / scale).max(axis=0)
        if np.isnan(ceiling).any():
            return math.inf
        open_ = ((within - slack) / scale).max(axis=0) > seen + _TIGHTNESS * abs(seen)
        if halving == _MAX_HALVINGS or 2 * open_.sum() > _MAX_PIECES:
            open_[:] = False
        bound = max(bound, float(ceiling[~open_].max(initial=-math.inf)))
        if not open_.any():
            break
        start, end = ends[:, open_]
        middle = (start + end) / 2
        ends = np.array([np.r_[start, middle], np.r_[middle, end]])
    return bound + 4 * EPS * abs(bound)
