"""Half-band filters, from a one-band filter of half the length, so that the zeros are exact.

With G of even length and gain g up to twice the pass edge, A(f) = (g + G(2f)) / 2 passes that
band and stops its mirror image, both with half the error of G.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..response.goal import Goal, Region
from .basis import Basis
from .minimax import as_design, searched, warm_start
from .result import Design

if TYPE_CHECKING:
    from ..spec.model import Spec


def halfband_design(spec: "Spec", goal: Goal, taps: int, near: Design | None) -> Design:
    prototype = Goal((_folded(goal),))
    basis = Basis((taps + 1) // 2)
    result, details = searched(spec, prototype, basis, warm_start(near))
    passband = next(region for region in goal.regions if not region.is_stopband)
    full = np.zeros(taps)
    full[::2] = basis.to_taps(result.coefficients) * (1 if passband.high < 0.25 else -1)
    full[taps // 2] = passband.gains[0]
    return as_design(spec, goal, result, details, full * (goal.scale / 2) + 0.0)


def mirrored(goal: Goal) -> Goal:
    """The two-band lowpass that is as hard as this half-band filter."""
    band = _folded(goal)
    passband = replace(band.moved(0, band.high / 2), limit=band.limit and band.limit / 2)
    stopband = replace(passband, knots=(0.5 - passband.high, 0.5), gains=(0.0, 0.0))
    return Goal((passband, stopband))


def _folded(goal: Goal) -> Region:
    """The one band of G that covers every band and its mirror image, at the tightest limit."""
    regions = goal.regions
    gains = {gain for region in regions if not region.is_stopband for gain in region.gains}
    if len(gains) != 1:
        raise InputError(
            "design.kind: a half-band filter has one flat passband gain. Give every passband the "
            'same single gain, or use kind = "bands".'
        )
    sides = {(region.high < 0.25) == region.is_stopband for region in regions}
    if len(sides) != 1 or any(region.low <= 0.25 <= region.high for region in regions):
        raise InputError(
            "design.kind: a half-band filter passes one side of a quarter of the rate and stops "
            'the other. Keep each band clear of that frequency, or use kind = "bands".'
        )
    edges = [2 * min(edge, 0.5 - edge) for region in regions for edge in (region.low, region.high)]
    limits = [2 * region.limit for region in regions if region.limit is not None]
    weight = 1 / min(limits) if limits else max(region.weight for region in regions) / 2
    passband = next(region for region in regions if not region.is_stopband)
    band = passband.moved(min(edges), max(edges))
    return replace(band, limit=min(limits, default=None), weight=weight)
