"""`wls_chebyshev`: equiripple near the passband and least squares beyond, after Diniz and Netto.

Each round multiplies the squared weights by the error (Lawson) or by its envelope (Lim, Lee, Chen
and Yang). Past the J-th lobe of a stopband that factor is constant, so the weights stay flat.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...response.goal import Goal
from ...spec.model import Spec
from ..result import Design
from .delays import check_delay
from .fences import Fence, guarded
from .outcome import as_design
from .quadratic import Enclosure
from .samples import Samples
from .space import Space, summits

_MAX_ROUNDS = {"lim": 120, "lawson": 500}
# The peak error has settled when it moves by less than this over _MEMORY rounds.
_SETTLED = 1e-5
_MEMORY = 5
_INSIDE = 6e-4
_LIGHTEST = 1e-16


def wls_chebyshev_design(spec: Spec, goal: Goal, taps: int) -> Design:
    options = spec.design
    if options.delay is not None:
        check_delay(spec, goal)
    if options.equiripple_lobes and not any(region.is_stopband for region in goal.regions):
        raise InputError(
            "design.equiripple_lobes counts the lobes of a stopband, and there is none. Remove it."
        )
    space = Space(goal, taps)
    lawson = options.update == "lawson"
    samples = Samples.of(space, 20 if lawson else 12)
    limited = np.zeros(len(samples.widths), dtype=bool)
    for region, band in zip(goal.regions, samples.bands, strict=True):
        limited[band] = region.limit is not None
    holding = limited.any() and not limited.all()

    def factors(coefficients: Floats) -> tuple[Floats, Floats]:
        """What multiplies the squared weights, and the envelope of the error."""
        values = samples.matrix @ coefficients
        errors = np.abs(
            values - samples.target if space.basis else np.abs(values) - np.abs(samples.target)
        )
        result, envelope = errors.copy(), errors.copy()
        for at, band in enumerate(samples.bands):
            lobes, envelope[band] = _envelope(samples.frequencies[band], errors[band])
            if not lawson:
                result[band] = envelope[band]
            if options.equiripple_lobes and goal.regions[at].is_stopband:
                _flatten(
                    result[band], envelope[band], lobes, options.equiripple_lobes, _facing(goal, at)
                )
        return result, envelope

    def solve(lids: Sequence[Fence]) -> Floats:
        enclosure, weights = Enclosure(space, lids), samples.widths
        if holding:
            weights = weights * _first_balance(goal, samples)
        best, aim, history = None, 1 - _INSIDE, []
        for count in range(1, _MAX_ROUNDS[options.update or "lim"] + 1):
            squares = samples.squares(weights)
            coefficients = enclosure.solve(squares, rounds=1)
            factor, envelope = factors(coefficients)
            peak = envelope[~limited if holding else slice(None)].max() + 1e-300
            held = envelope[limited].max() if holding else 0.0
            # Lawson's peaks hover above the level that they tend to.
            if lawson and count % 20 == 0 and abs(held - 1) < 0.05:
                aim = min(aim / held, 1) * (1 - _INSIDE)
            factor = np.where(limited & holding, factor / aim, factor / peak)
            weights = weights * factor
            weights = np.maximum(weights / weights.max(), _LIGHTEST)

            rank = max(held, 1 - _INSIDE / 2), peak
            if best is None or rank < best[0]:
                best = rank, squares
            history.append((peak, held))
            spread = np.ptp(history[-_MEMORY:], axis=0) / (peak, 1)
            if count >= _MEMORY and spread.max() < _SETTLED and held < 1 - _INSIDE / 2:
                return enclosure.solve(squares)
            # The other bands have given up all they have, and still the limits are missed.
            if holding and held > 1 and weights[~limited].max() <= _LIGHTEST:
                break
        assert best is not None
        return enclosure.solve(best[1])

    return as_design(spec, goal, guarded(spec, space, solve))


def _first_balance(goal: Goal, samples: Samples) -> Floats:
    """A weight says nothing of size, so start the heaviest level with the tightest limit."""
    limits = [region.weight for region in goal.regions if region.limit is not None]
    weights = [region.weight for region in goal.regions if region.limit is None]
    scale = np.ones(len(samples.widths))
    for region, band in zip(goal.regions, samples.bands, strict=True):
        if region.limit is None:
            scale[band] = (max(limits) / max(weights)) ** 2
    return scale


def _envelope(at: Floats, errors: Floats) -> tuple[Ints, Floats]:
    """The peaks' indices, and the line through the peaks, which fall between grid points."""
    lobes = summits(errors)
    heights = errors[lobes]
    inner = (lobes > 0) & (lobes < len(at) - 1)
    before, here, after = (errors[lobes[inner] + step] for step in (-1, 0, 1))
    heights[inner] += (after - before) ** 2 / (8 * (2 * here - before - after))
    return lobes, np.interp(at, at[lobes], heights)


def _facing(goal: Goal, at: int) -> tuple[bool, bool]:
    """Whether a passband lies below this band, and whether one lies above."""
    below, above = goal.regions[:at], goal.regions[at + 1 :]
    return any(not r.is_stopband for r in below), any(not r.is_stopband for r in above)


def _flatten(
    factor: Floats, envelope: Floats, lobes: Ints, count: int, facing: tuple[bool, bool]
) -> None:
    """Hold the factor constant past `count` lobes from each edge that faces a passband."""
    if count * sum(facing) >= len(lobes):
        return
    first, last = lobes[count - 1], lobes[-count]
    tail = slice(first + 1 if facing[0] else 0, last if facing[1] else len(factor))
    level = max(
        envelope[edge] for edge, counts in zip((first, last), facing, strict=True) if counts
    )
    # A lobe that outgrows the equiripple ones is pressed down with them.
    factor[tail] = np.maximum(level, factor[tail])
