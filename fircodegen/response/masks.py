"""The `upper` and `lower` keys of the bands, as goals that a response is measured against."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from . import wording
from .goal import Goal, Region

if TYPE_CHECKING:
    from ..spec.model import Spec


def masks_of(spec: "Spec", goal: Goal, key: Literal["upper", "lower"]) -> Goal:
    """A region for each band that has this mask, with the mask as its gain."""
    regions = []
    for band, region in zip(spec.bands, goal.regions, strict=True):
        if (level := getattr(band, key)) is not None:
            gains = level if isinstance(level, tuple) else (level, level)
            regions.append(Region((region.low, region.high), gains))
    return replace(goal, regions=tuple(regions))


def mask_name(spec: "Spec", mask: Region, key: Literal["upper", "lower"]) -> str:
    """What a response must keep at or below zero."""
    where = wording.span(mask.low, mask.high, spec.rate, spec.fs)
    return f"the {'excess over' if key == 'upper' else 'shortfall under'} the {key} mask at {where}"
