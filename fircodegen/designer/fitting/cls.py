"""`cls`: least squares under peak limits.

Where bands touch and the gain jumps, the limits start at the first ripple on each side, after
Selesnick, Lang and Burrus. The transition is then as wide as they force it to be.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...response import wording
from ...response.goal import Goal, Region
from ...spec.model import Spec
from ..minimax import hair
from ..result import Design
from .fences import Fence, guarded
from .outcome import as_design
from .quadratic import Enclosure, Squares, unreachable
from .space import Curve, Space, yardstick
from .wls import integral

_MAX_EDGE_ROUNDS = 100
_BISECTIONS = 50
# Cutting planes settle slowly, so cls keeps this much further inside its limits.
_INSIDE = 1e-4

Jumps = tuple[bool, bool]  # at a band's low edge, and at its high one


def cls_design(spec: Spec, goal: Goal, taps: int) -> Design:
    space = Space(goal, taps)
    squares = integral(space, [1.0 if region.limit else region.weight for region in goal.regions])
    inside = _INSIDE + hair(goal) if goal.has_limits else 0.0
    bands = [(region, _jumps(goal, at)) for at, region in enumerate(goal.regions)]
    if not any(any(jumps) for _, jumps in bands):
        fences = _fences(goal.regions, inside)
        result = guarded(
            spec, space, lambda lids: Enclosure(space, [*fences, *lids]).solve(squares)
        )
        return as_design(spec, goal, result)

    result = guarded(spec, space, lambda lids: _exchange(space, squares, bands, lids, inside))
    curve = space.curve(result)
    reached = tuple(_holding(space, curve, region, jumps, inside) for region, jumps in bands)
    edges = [[region.low * spec.rate, region.high * spec.rate] for region in reached]
    warnings = tuple(
        f"The band {wording.span(asked.low, asked.high, spec.rate, spec.fs)} keeps its limit only "
        f"over {wording.span(got.low, got.high, spec.rate, spec.fs)}: transitions take the rest. "
        "Raise design.taps, or relax the limits."
        for asked, got in zip(goal.regions, reached, strict=True)
        if got.high - got.low < (asked.high - asked.low) / 2
    )
    design = as_design(spec, replace(goal, regions=reached), result, edges=edges)
    return replace(design, warnings=warnings)


def _fences(regions: Sequence[Region], inside: float) -> list[Fence]:
    return [
        Fence(region, 0, region.limit * (1 - inside), region.limit * _INSIDE / 2)
        for region in regions
        if region.limit
    ]


def _exchange(
    space: Space,
    squares: Squares,
    bands: Sequence[tuple[Region, Jumps]],
    lids: Sequence[Fence],
    inside: float,
) -> Floats:
    """Hold the limits at the present ripples, find where those have moved to, and repeat."""
    coefficients, posts = squares.free, np.zeros(0)
    rows, bounds = np.zeros((0, space.size)), np.zeros(0)
    for _ in range(_MAX_EDGE_ROUNDS):
        curve = space.curve(space.to_taps(coefficients))
        standing = [*_fences([_rippling(space, curve, *band) for band in bands], inside), *lids]
        found = [fence.breaches(space, curve) for fence in standing]
        if all(past.max() <= f.tolerance for f, (_, past) in zip(standing, found, strict=True)):
            return coefficients
        # Earlier cuts steady the exchange, unless the transition has since grown over them.
        kept = np.any([(f.region.low <= posts) & (posts <= f.region.high) for f in standing], 0)
        cuts = [f.cuts(space, at, curve) for f, (at, _) in zip(standing, found, strict=True)]
        for old in (kept, np.zeros_like(kept)):
            parts = zip((rows[old], bounds[old]), *cuts, strict=True)
            new_rows, new_bounds = map(np.concatenate, parts)
            if solved := squares.within(new_rows, new_bounds):
                break
        else:
            break
        coefficients, binding = solved
        posts = np.concatenate([posts[old], *(at for at, _ in found)])[binding]
        rows, bounds = new_rows[binding], new_bounds[binding]
    raise unreachable(space)


def _jumps(goal: Goal, at: int) -> Jumps:
    """For each edge of a band with a limit: whether it touches a band too far off in gain."""
    region = goal.regions[at]

    def jump(end: int, others: Sequence[Region]) -> bool:
        if not others or region.limit is None or others[0].knots[~end] != region.knots[end]:
            return False
        allowed = region.limit * (abs(region.gains[end]) if region.relative else 1)
        return abs(others[0].gains[~end] - region.gains[end]) > 2 * allowed

    return jump(0, goal.regions[:at][-1:]), jump(-1, goal.regions[at + 1 :])


def _cropped(region: Region, low: float, high: float) -> Region:
    knots = (low, *(at for at in region.knots if low < at < high), high)
    return replace(region, knots=knots, gains=tuple(region.gain(np.array(knots)).tolist()))


def _error(curve: Curve, region: Region, at: Floats) -> Floats:
    return (curve(at) - region.gain(at)) / yardstick(region, at)


def _rippling(space: Space, curve: Curve, region: Region, jumps: Jumps) -> Region:
    """The band without the slopes that lead from its jumps to its first turning points."""
    if not any(jumps):
        return region
    above = space.peaks(lambda at: _error(curve, region, at), region)[0]
    turns = np.r_[above, space.peaks(lambda at: -_error(curve, region, at), region)[0]]
    turns = turns[
        ((turns > region.low) | (not jumps[0])) & ((turns < region.high) | (not jumps[1]))
    ]
    if not len(turns):
        turns = np.array([(region.low + region.high) / 2])
    return _cropped(
        region, turns.min() if jumps[0] else region.low, turns.max() if jumps[1] else region.high
    )


def _holding(space: Space, curve: Curve, region: Region, jumps: Jumps, inside: float) -> Region:
    """The band out to where its error reaches the limit, on the way into each jump."""
    core = _rippling(space, curve, region, jumps)
    good, bad = np.array([core.low, core.high]), np.array([region.low, region.high])
    for _ in range(_BISECTIONS if any(jumps) else 0):
        middle = (good + bad) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            holds = np.abs(_error(curve, region, middle)) <= (region.limit or 0) * (1 - inside)
        good, bad = np.where(holds, middle, good), np.where(holds, bad, middle)
    return _cropped(region, *good.tolist())
