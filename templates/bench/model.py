"""What the core must do, in exact integers. The filter itself is in filter.json."""

import json
from operator import mul
from pathlib import Path
from types import SimpleNamespace

CORE = SimpleNamespace(**json.loads(Path(__file__).with_name("filter.json").read_text("utf-8")))
UP, DOWN = CORE.interpolate, CORE.decimate
SPAN = -(-len(CORE.taps) // UP)  # the samples that one output depends on


def signed_range(bits: int) -> tuple[int, int]:
    return -(1 << bits - 1), (1 << bits - 1) - 1


def output_count(samples: int) -> int:
    """How many outputs one channel gives for its first `samples` samples."""
    return -(-samples * UP // DOWN)


def outputs(samples: list[int], first: int = 0) -> list[int]:
    """One channel's outputs from number `first` on, starting from a history of zeros."""
    phases = [CORE.taps[phase::UP] for phase in range(UP)]
    backwards = samples[::-1]
    results = []
    for index in range(first, output_count(len(samples))):
        newest, phase = divmod(index * DOWN, UP)
        start = len(samples) - 1 - newest
        total = sum(map(mul, phases[phase], backwards[start : start + SPAN]))
        results.append(_fitted(_rounded(total)))
    return results


def last_flags(marks: list[bool]) -> list[bool]:
    """One channel's tlast on its outputs, given tlast on its samples."""
    flags: list[bool] = []
    pending = False
    for index, mark in enumerate(marks):
        pending |= mark
        if count := output_count(index + 1) - output_count(index):
            flags += [False] * (count - 1) + [pending]
            pending = False
    return flags


def _rounded(total: int) -> int:
    if CORE.shift <= 0:
        return total << -CORE.shift
    kept, lost = divmod(total, 1 << CORE.shift)
    half = 1 << CORE.shift - 1
    rounds_up = {
        "floor": False,
        "half_up": lost >= half,
        "half_even": lost > half or (lost == half and kept % 2 == 1),
        "half_away": lost > half or (lost == half and total > 0),
        "toward_zero": lost > 0 and total < 0,
    }
    return kept + rounds_up[CORE.rounding]


def _fitted(value: int) -> int:
    low, high = signed_range(CORE.output_bits)
    if CORE.overflow == "saturate":
        return min(max(value, low), high)
    return (value - low) % (1 << CORE.output_bits) + low
