"""Taps become a Design: with the figures to report, and what quantization must keep of them."""

import math
from functools import partial
from typing import Any

from ...arrays import Floats
from ...response import figures
from ...response.goal import Goal
from ...spec.model import Spec
from ..result import Design, Promise

_ENERGY_TOLERANCE_DB = 0.5
_DELAY_TOLERANCE = 1.1
_DELAY_SLACK = 0.01


def data_step(spec: Spec) -> float:
    """Half a step of the samples: a smaller error cannot be seen."""
    formats = spec.fixed
    return 2.0 ** -max(
        formats.input_bits, 0 if formats.output_bits == "full" else formats.output_bits
    )


def as_design(spec: Spec, goal: Goal, taps: Floats, energy: bool = True, **details: Any) -> Design:
    """With `energy`, the method was chosen for a low stopband energy."""
    promises = []
    if figures.has_energy_ratio(goal):
        details["energy_ratio_db"] = figures.energy_ratio_db(taps, goal)
        if energy:
            power = partial(figures.stopband_power_db, goal=goal)
            limit = max(power(taps) + _ENERGY_TOLERANCE_DB, 20 * math.log10(data_step(spec)))
            promises.append(Promise("the stopband's mean power in dB", power, limit, asked=False))
    if spec.design.delay is not None:
        stray = partial(figures.group_delay_error, goal=goal)
        details["group_delay_error"] = stray(taps)
        limit = details["group_delay_error"] * _DELAY_TOLERANCE + _DELAY_SLACK
        promises.append(Promise("the group-delay error in samples", stray, limit, asked=False))
    return Design(spec, goal, taps, aim="response", promises=tuple(promises), details=details)
