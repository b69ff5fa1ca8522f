"""The noise that word lengths add, and when it hides the attenuation asked for."""

import math

from ..response.goal import Goal
from ..response.wording import decibels
from .fir import FixedFir
from .iir import FixedIir

# Mean square of the rounding error, in LSB^2, where it is not that of rounding to nearest.
_BIASED = {"floor": 1 / 3, "toward_zero": 1 / 3}


def _below_full_scale(mean_square: float, full_scale_bits: int) -> float:
    """In dB, against a sine that fills a word of `full_scale_bits`."""
    return 10 * math.log10(2 * mean_square) - 20 * math.log10(2) * (full_scale_bits - 1)


def rounding_noise_db(fixed: FixedFir | FixedIir) -> float | None:
    """The power that output rounding adds, bias included, in dBFS. None where nothing is lost."""
    if fixed.shift <= 0:
        return None
    return _below_full_scale(_BIASED.get(fixed.rounding, 1 / 12), fixed.output_bits)


def noise_warnings(fixed: FixedFir | FixedIir, goal: Goal) -> list[str]:
    limits = [(band, band.limit) for band in goal.regions if band.is_stopband and band.limit]
    asked = max((decibels(band, limit) for band, limit in limits), default=0.0)
    floors = (
        ("output rounding", "output_bits", fixed.output_bits, rounding_noise_db(fixed)),
        ("the input", "input_bits", fixed.input_bits, _below_full_scale(1 / 12, fixed.input_bits)),
    )
    return [
        f"The noise of {source} at {bits} bits is {-floor:.1f} dB below full scale, which hides "
        f"the {asked:.1f} dB of attenuation asked for. Raise fixed.{key} to "
        f"{bits + math.ceil((asked + floor) / 6.02)}, or ask for less."
        for source, key, bits, floor in floors
        if floor is not None and asked > -floor
    ]
