"""Figures other than peak errors: energies, group delay and the step response."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from .goal import Goal, Region
from .measure import response_at

_PERIODS_PER_PANEL = 24
_DELAY_POINTS_PER_TAP = 64
# Delay has no meaning near a zero of the gain.
_AUDIBLE = 0.05


@cache
def _gauss(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)


def quadrature(knots: Sequence[float], taps: float) -> tuple[Floats, Floats]:
    """Nodes and weights that integrate a squared response of this length to rounding level."""
    nodes, weights = [], []
    for low, high in pairwise(knots):
        panels = max(1, math.ceil((high - low) * taps / _PERIODS_PER_PANEL))
        width = (high - low) / panels
        periods = width * taps
        x, w = _gauss(3 + math.ceil(1.6 * periods + 8 * periods ** (1 / 3)))
        nodes.append((low + width * (np.arange(panels)[:, None] + (x + 1) / 2)).ravel())
        weights.append(np.tile(w * width / 2, panels))
    return np.concatenate(nodes), np.concatenate(weights)


def _energy(taps: Floats, regions: Sequence[Region]) -> float:
    parts = [quadrature((region.low, region.high), len(taps)) for region in regions]
    nodes, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    return float(weights @ np.abs(response_at(taps, nodes)) ** 2)


def _decibels(power: float) -> float:
    return 10 * math.log10(max(power, 1e-40))


def _split(goal: Goal) -> tuple[list[Region], list[Region]]:
    wide = [region for region in goal.regions if region.high > region.low]
    return [r for r in wide if not r.is_stopband], [r for r in wide if r.is_stopband]


def has_energy_ratio(goal: Goal) -> bool:
    return all(_split(goal))


def energy_ratio_db(taps: Floats, goal: Goal) -> float:
    """The integral of |H|^2 over the passbands, against that over the stopbands."""
    passed, stopped = (_decibels(_energy(taps, regions)) for regions in _split(goal))
    return passed - stopped


def stopband_power_db(taps: Floats, goal: Goal) -> float:
    """The mean of |H|^2 over the stopbands."""
    stopbands = _split(goal)[1]
    width = sum(region.high - region.low for region in stopbands)
    return _decibels(_energy(taps / goal.scale, stopbands) / width)


def group_delay(taps: Floats, frequencies: Floats) -> Floats:
    """In samples at the taps' own rate."""
    response = response_at(taps, frequencies)
    moment = response_at(taps * np.arange(len(taps)), frequencies)
    return (moment * response.conj()).real / np.maximum(np.abs(response) ** 2, 1e-300)


def group_delay_error(taps: Floats, goal: Goal) -> float:
    """The most that the group delay strays in the passbands, on a dense grid."""
    worst = 0.0
    for region in goal.regions:
        if not region.is_stopband:
            count = 2 + int(_DELAY_POINTS_PER_TAP * (len(taps) + 8) * (region.high - region.low))
            at = np.union1d(np.linspace(region.low, region.high, count), region.knots)
            at = at[np.abs(region.gain(at)) >= _AUDIBLE * max(map(abs, region.gains))]
            worst = max(worst, float(np.abs(group_delay(taps, at) - region.delay).max()))
    return worst


def step_response(taps: Floats, interpolate: int) -> Floats:
    """The output for a unit step at the input, until it settles. Taps run down the first axis."""
    steps = np.zeros_like(taps)
    for phase in range(min(interpolate, len(taps))):
        steps[phase::interpolate] = np.cumsum(taps[phase::interpolate], axis=0)
    return steps


def step_overshoot(taps: Floats, interpolate: int) -> float:
    """How far the step response goes above its final value or below zero, as a fraction."""
    final = math.fsum(taps) / interpolate
    if final == 0:
        return math.inf
    steps = step_response(taps, interpolate) / final
    return float(max(steps.max() - 1, -steps.min(), 0))
