"""Inputs that bring out the faults a filter's code can have."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ..arrays import Ints
from ..fixed.arithmetic import signed_range
from ..fixed.fir import FixedFir
from ..fixed.iir import FixedIir

_IIR_SPAN = 256
_NOISE_SAMPLES = 512


@dataclass(frozen=True, eq=False)
class Stimulus:
    """One channel of input, run from a history of zeros. For float C, divide by full scale."""

    name: str
    samples: Ints


def stimuli(fixed: FixedFir | FixedIir) -> list[Stimulus]:
    """The same inputs for the same filter, a few filter lengths each."""
    low, high = signed_range(fixed.input_bits)
    random = np.random.default_rng(0)
    if isinstance(fixed, FixedFir):
        span, down = -(-len(fixed.taps) // fixed.interpolate), fixed.decimate
    else:
        span, down = _IIR_SPAN, 1
    noise = max(_NOISE_SAMPLES, span + 64 * down)
    inputs = {
        "impulse": np.r_[high, np.zeros(span + down), low, np.zeros(span + down)],
        "steps": np.repeat([high, low], span + down),
        "noise": random.integers(low, high, noise, endpoint=True),
        "quiet noise": random.integers(max(low, -4), min(high, 4), noise // 4, endpoint=True),
    }
    if isinstance(fixed, FixedFir):
        inputs["full scale"] = _matched(fixed, low, high)
        inputs["rounding ties"] = _ties(fixed, random)
    return [Stimulus(name, x.astype(np.int64)) for name, x in inputs.items() if len(x)]


def _matched(fixed: FixedFir, low: int, high: int) -> Ints:
    """Full scale with the signs of the taps, then against them: the two extreme sums."""
    up, down = fixed.interpolate, fixed.decimate
    taps = np.array(fixed.taps)
    kept_phases = {m * down % up for m in range(up)}
    phase = max(sorted(kept_phases), key=lambda at: np.abs(taps[at::up]).sum())
    signs = taps[phase::up][::-1] >= 0
    samples: list[int] = []
    for window in (np.where(signs, high, low), np.where(signs, low, high)):
        # Pad until the window's last sample is one whose output is kept.
        while ((len(samples) + len(window) - 1) * up + phase) % down:
            samples.append(0)
        samples.extend(window)
    return np.array(samples)


def _ties(fixed: FixedFir, random: np.random.Generator) -> Ints:
    """Noise, steered so that many sums fall on a rounding tie, or one step beside it."""
    if not 0 < fixed.shift < 64:
        return np.zeros(0, dtype=np.int64)
    low, high = signed_range(fixed.input_bits)
    up, down = fixed.interpolate, fixed.decimate
    taps = np.array(fixed.taps)
    half = 1 << fixed.shift - 1
    residues = cycle((half, half, 0, half, half - 1, half, half + 1))
    length = max(_NOISE_SAMPLES, 2 * len(taps) // up, 16 * down)
    samples = random.integers(low // 4, high // 4, length, endpoint=True)
    settled = 0
    for output in range(min(length * up // down, 8 * length)):
        newest, phase = divmod(output * down, up)
        window = taps[phase::up][: newest + 1]
        if newest < settled + 2 or not window.any():
            continue
        # The tap with the fewest trailing zeros can steer the most bits of the sum.
        lever = int(np.argmin(np.where(window == 0, np.inf, window & -window)))
        if newest - lever >= settled + 2:
            history = samples[newest::-1][: len(window)]
            _steer(history, window, lever, next(residues), fixed, random)
            settled = newest + 1
    return samples


def _steer(
    history: Ints,
    taps: Ints,
    lever: int,
    residue: int,
    fixed: FixedFir,
    random: np.random.Generator,
) -> None:
    """Change up to three samples so that the sum is `residue` modulo 2^shift, if one try can."""
    low, high = signed_range(fixed.input_bits)
    tap = int(taps[lever])
    zeros = (tap & -tap).bit_length() - 1
    if zeros >= fixed.shift:
        return
    free = slice(lever + 1, lever + 3)
    tries = random.integers(low // 4, high // 4, (2048, len(history[free])), endpoint=True)
    # int64 arithmetic wraps, which is harmless modulo 2^shift.
    rest = history[:lever] @ taps[:lever], history[lever + 3 :] @ taps[lever + 3 :]
    missing = residue - tries @ taps[free] - rest[0] - rest[1]
    bits = fixed.shift - zeros
    inverse = pow(tap >> zeros, -1, 1 << bits)
    solved = (missing >> zeros) * inverse << 64 - bits >> 64 - bits
    usable = np.flatnonzero((low <= solved) & (solved <= high) & (missing % (1 << zeros) == 0))
    if len(usable):
        history[lever], history[free] = solved[usable[0]], tries[usable[0]]
