"""What the methods that move band edges or free the ripples have in common."""

from itertools import pairwise
from typing import TYPE_CHECKING

from ..errors import InputError
from ..response.goal import Goal

if TYPE_CHECKING:
    from ..spec.model import Spec


def check_steps(spec: "Spec", goal: Goal, *, limits: bool) -> None:
    """Refuse all but flat bands that step from gain to gain, from DC to Nyquist."""
    method, regions = spec.design.method, goal.regions
    flat = all(len(set(region.gains)) == 1 for region in regions)
    steps = [(a, b) for a, b in pairwise(regions) if a.gains != b.gains]
    if not flat or not steps or len(steps) < len(regions) - 1:
        raise InputError(
            f"design.method: {method} needs two or more flat bands, each of another gain than the "
            "next. Change the bands, or use remez."
        )
    if regions[0].low > 0 or regions[-1].high < 0.5:
        raise InputError(
            f"design.method: {method} needs the first band to start at 0 and the last to end at "
            "Nyquist. Extend them, or use remez."
        )
    if not limits:
        return
    if any(region.limit is None for region in regions):
        raise InputError(
            f"design.method: {method} holds every band at its limit. Give each band ripple_db, "
            "attenuation_db or deviation in place of weight."
        )
    if any(abs(a.gains[0] - b.gains[0]) <= (a.limit or 0) + (b.limit or 0) for a, b in steps):
        raise InputError(
            f"band: the limits of two neighbours overlap, so {method} has no transition to place. "
            "Tighten them."
        )


def edges_of(spec: "Spec", goal: Goal) -> list[list[float]]:
    """Each band's edges in the unit of fs."""
    return [[region.low * spec.rate, region.high * spec.rate] for region in goal.regions]
