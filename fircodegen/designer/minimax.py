"""Linear-phase minimax designs: from a goal to the engine's problem, and back to a Design."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..response import measure, transitions
from ..response.goal import Goal, Region
from .basis import Basis
from .exchange.loop import Solution
from .exchange.problem import Curve, Problem, Segment
from .exchange.solver import Result, solve
from .result import Design
from .roots import settle

if TYPE_CHECKING:
    from ..spec.model import Spec

TOLERANCE = 1e-6
# Of the room between a passband's gain and its ceiling, what each retry gives to a gap.
_GUARD_SHARES = (0.95, 0.8, 0.4, 0.0)
_LEAST_MOVING = 1e-7
# The least error worth aiming a band at, as a fraction of the largest gain.
_FINEST = 1e-12


def remez_design(spec: "Spec", goal: Goal, taps: int, near: Design | None) -> Design:
    """The least weighted error. Where only some bands have a limit, those are held at it."""
    basis, guard = Basis.of(goal, taps), spec.design.transition == "guard"
    if is_mixed(goal):
        result = _held(goal, basis, guard, warm_start(near))
        return as_design(spec, goal, result, {"optimal": result.proved})
    result, details = searched(spec, goal, basis, warm_start(near))
    return as_design(spec, goal, result, details)


def is_mixed(goal: Goal) -> bool:
    """Whether some bands have a limit and others only a weight."""
    return len({region.limit is None for region in goal.regions}) == 2


def top_gain(goal: Goal) -> float:
    return max(abs(gain) for region in goal.regions for gain in region.gains)


def at_level(goal: Goal, level: float) -> Goal:
    """The goal in which each band that has only a weight is limited to `level` over it."""
    limits = [region.limit or level / region.weight for region in goal.regions]
    pairs = zip(goal.regions, limits, strict=True)
    regions = tuple(replace(region, limit=limit, weight=1 / limit) for region, limit in pairs)
    return replace(goal, regions=regions)


def loosest_level(goal: Goal) -> float:
    """The level at which no band that has only a weight is asked for anything."""
    return top_gain(goal) * max(region.weight for region in goal.regions if region.limit is None)


def searched(
    spec: "Spec", goal: Goal, basis: Basis, near: Solution | None
) -> tuple[Result, dict[str, Any]]:
    """The optimum by the spec's search, and what to report of it."""
    guard = spec.design.transition == "guard"
    if spec.design.search == "fft":
        result = optimum(goal, basis, guard, near)
        return result, {"lower_bound": result.bound, "optimal": result.proved}
    from .exchange.antoniou import classic_exchange

    problem = Problem(basis, [segment_of(region) for region in goal.regions])
    outcome = classic_exchange(problem, spec.design.search)
    result = optimum(goal, basis, guard, outcome.solution)
    return result, {
        "lower_bound": result.bound,
        "optimal": result.proved,
        "function_evaluations": outcome.evaluations,
        "iterations": outcome.passes,
        "grid_converged": outcome.converged,
    }


def optimum(goal: Goal, basis: Basis, guard: bool, near: Solution | None) -> Result:
    """The least weighted error, with the gaps under their ceilings if `guard`."""
    bands = [segment_of(region) for region in goal.regions]
    gaps = _guards(goal) if guard else []
    gains = [gap.clear for gap in gaps]
    result = solve(Problem(basis, bands + gaps), TOLERANCE, near)
    # A gap starts with its passband's share of the level. That is too much where the limit is
    # missed, or where the passband leaves its share unused.
    inside = all(
        region.limit and result.error < 0.999 * region.limit * region.weight
        for region in goal.regions
    )
    for share in _GUARD_SHARES if gaps and not (inside or result.at_floor) else ():
        taps = basis.to_taps(result.coefficients, goal)
        errors = measure.deviations(taps, goal)
        over = [gap for gap, _ in transitions.overshoots(taps, goal, errors)]
        if not over:
            break
        for at, gap in enumerate(transitions.gaps(goal, errors)):
            if gap in over or not share:
                # Let the allowance depend on the level as little as rounding permits.
                top = gains[at] + share * (gap.ceiling - gains[at])
                moving = max(top - gains[at], _LEAST_MOVING * top)
                gaps[at] = replace(gaps[at], spread=moving / result.error, clear=top - moving)
        result = solve(Problem(basis, bands + gaps), TOLERANCE, result.solution)
    return result


def _held(goal: Goal, basis: Basis, guard: bool, near: Solution | None) -> Result:
    """Find the level of the weighted bands at which the others come just inside their limits."""
    inside = hair(goal)
    # Measuring the gaps is slow, and matters only where a passband has no limit to guard them by.
    measured = any(not (region.limit or region.is_stopband) for region in goal.regions)

    def trial(log_level: float) -> tuple[float, tuple[Goal, Result]]:
        nonlocal near
        pairs = zip(goal.regions, at_level(goal, math.exp(log_level)).regions, strict=True)
        aim = replace(goal, regions=tuple(replace(a, weight=b.weight) for a, b in pairs))
        if measured:
            result = optimum(aim, basis, guard, near)
        else:
            segments = [*map(segment_of, aim.regions), *(_guards(aim) if guard else ())]
            result = solve(Problem(basis, segments), TOLERANCE, near)
        near = result.solution
        # At the floor nothing more can be gained, so settle for any filter inside the limits.
        done = result.at_floor and result.error < 1 - inside
        return 0.0 if done else math.log(result.error + 1e-300) + inside, (aim, result)

    highest = loosest_level(goal)
    first = highest / top_gain(goal) * min(region.limit or math.inf for region in goal.regions)
    bounds = math.log(_FINEST * highest), math.log(highest)
    value, (aim, result) = settle(trial, math.log(first), 0.5, bounds, inside)
    return result if measured or value <= 0 else optimum(aim, basis, guard, result.solution)


def hair(goal: Goal) -> float:
    """How far inside its limit to aim a band, as a fraction, for the proved bound to pass."""
    limits = [
        region.limit * (max(map(abs, region.gains)) if region.relative else 1)
        for region in goal.regions
        if region.limit
    ]
    return min(0.3, 1e-5 + 2e-13 * top_gain(goal) / min(limits))


def segment_of(region: Region) -> Segment:
    knots, gains = np.array(region.knots), np.array(region.gains)
    gain: Curve = region.gains[0]
    if len(set(region.gains)) > 1:
        gain = _through(knots, gains)
    spread: Curve = 1 / region.weight
    if region.relative:
        spread = _through(knots, np.abs(gains) / region.weight)
    return Segment(region.low, region.high, gain, spread, knots=region.knots[1:-1])


def _through(knots: Floats, values: Floats) -> Curve:
    return lambda frequencies: np.interp(frequencies, knots, values)


def _guards(goal: Goal) -> list[Segment]:
    """Each gap may rise as far as its passband does: to the gain, plus that band's error."""
    segments = []
    for gap in transitions.gaps(goal, [1e-9 / region.weight for region in goal.regions]):
        band = goal.regions[gap.band]
        spread = (gap.gain if band.relative else 1) / band.weight
        segments.append(Segment(gap.low, gap.high, 0.0, spread, clear=gap.gain))
    return segments


def warm_start(near: Design | None) -> Solution | None:
    start = near.warm_start if near else None
    return start if isinstance(start, Solution) else None


def as_design(
    spec: "Spec", goal: Goal, result: Result, details: dict[str, Any], taps: Floats | None = None
) -> Design:
    if taps is None:
        taps = result.basis.to_taps(result.coefficients, goal)
    warnings = result.doubts(spec.design.taps == "auto", len(np.trim_zeros(taps)))
    return Design(spec, goal, taps, details=details, warnings=warnings, warm_start=result.solution)
