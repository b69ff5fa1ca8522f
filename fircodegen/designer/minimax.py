"""Linear-phase minimax designs: a goal becomes a problem for the engine, and its answer a Design."""

import math
from dataclasses import replace
from functools import partial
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
    limited = [region.limit is not None for region in goal.regions]
    if any(limited) and not all(limited):
        result = held(goal, basis, guard, warm_start(near))
        return as_design(spec, goal, result, proof_of(result, bounded=False))
    result, details = searched(spec, goal, basis, warm_start(near))
    return as_design(spec, goal, result, details)


def searched(
    spec: "Spec", goal: Goal, basis: Basis, near: Solution | None
) -> tuple[Result, dict[str, Any]]:
    """The optimum by the spec's search, and what to report of it."""
    guard = spec.design.transition == "guard"
    if spec.design.search == "fft":
        result = optimum(goal, basis, guard, near)
        return result, proof_of(result)
    from .exchange.antoniou import classic_exchange

    problem = Problem(basis, [segment_of(region) for region in goal.regions])
    outcome = classic_exchange(problem, spec.design.search)
    result = optimum(goal, basis, guard, outcome.solution)
    counts = {
        "function_evaluations": outcome.evaluations,
        "iterations": outcome.passes,
        "grid_converged": outcome.converged,
    }
    return result, {**proof_of(result), **counts}


def optimum(goal: Goal, basis: Basis, guard: bool, near: Solution | None) -> Result:
    """The least weighted error, with the gaps under their ceilings if `guard`."""
    bands = [segment_of(region) for region in goal.regions]
    gaps = _guards(goal) if guard else []
    gains = [gap.clear for gap in gaps]
    result = solve(Problem(basis, bands + gaps), TOLERANCE, near)
    # A gap starts with its passband's share of the level. That is too much where the limit is
    # missed, or where the passband leaves its share unused.
    for share in _GUARD_SHARES if gaps and not result.at_floor else ():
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


def held(goal: Goal, basis: Basis, guard: bool, near: Solution | None) -> Result:
    """Bands with a limit are held just inside it, and the others' weighted error is minimised."""
    top_gain = max(abs(gain) for region in goal.regions for gain in region.gains)
    weights = [region.weight for region in goal.regions if region.limit is None]
    limits = [region.limit for region in goal.regions if region.limit is not None]
    inside = hair(goal)

    def trial(log_level: float) -> tuple[float, Result]:
        nonlocal near
        regions = tuple(
            replace(
                each, weight=1 / each.limit if each.limit else each.weight / math.exp(log_level)
            )
            for each in goal.regions
        )
        result = optimum(replace(goal, regions=regions), basis, guard, near)
        near = result.solution
        # At the floor nothing more can be gained, so settle for any filter inside the limits.
        done = result.at_floor and result.error < 1 - inside
        return 0.0 if done else math.log(result.error + 1e-300) + inside, result

    bounds = math.log(_FINEST * top_gain * max(weights)), math.log(top_gain * max(weights))
    return settle(trial, math.log(min(limits) * max(weights)), 0.5, bounds, inside)[1]


def hair(goal: Goal) -> float:
    """How far inside its limit to aim a band, as a fraction, for the proved bound to pass."""
    top_gain = max(abs(gain) for region in goal.regions for gain in region.gains)
    limits = [
        region.limit * (max(map(abs, region.gains)) if region.relative else 1)
        for region in goal.regions
        if region.limit
    ]
    return min(0.3, 1e-5 + 2e-13 * top_gain / min(limits))


def segment_of(region: Region) -> Segment:
    gain: Curve = region.gains[0]
    if len(set(region.gains)) > 1:
        gain = partial(np.interp, xp=np.array(region.knots), fp=np.array(region.gains))
    spread: Curve = 1 / region.weight
    if region.relative:
        sizes = np.abs(region.gains) / region.weight
        spread = partial(np.interp, xp=np.array(region.knots), fp=sizes)
    return Segment(region.low, region.high, gain, spread, knots=region.knots[1:-1])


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


def proof_of(result: Result, bounded: bool = True) -> dict[str, Any]:
    """The bound is on the weighted error, so it is left out where the weights are not the spec's."""
    return {**({"lower_bound": result.bound} if bounded else {}), "optimal": result.proved}


def as_design(
    spec: "Spec", goal: Goal, result: Result, details: dict[str, Any], taps: Floats | None = None
) -> Design:
    if taps is None:
        taps = result.basis.to_taps(result.coefficients, goal)
    warnings = result.doubts(spec.design.taps == "auto", len(np.trim_zeros(taps)))
    return Design(spec, goal, taps, details=details, warnings=warnings, warm_start=result.solution)
