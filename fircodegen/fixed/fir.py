"""An FIR filter in integers, and its bit-exact model."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from ..arrays import Ints
from ..errors import InputError
from .arithmetic import checked_samples, fit, shift_right, signed_bits, signed_range
from .convolution import exact_upfirdn

if TYPE_CHECKING:
    from ..spec.model import Overflow, Rounding, Spec

# Sums up to this wide stay in int64 through rounding and wrapping.
_NATIVE_BITS = 62
_BLOCK = 30_000


@dataclass(frozen=True)
class FixedFir:
    """y[n] = overflow(round(sum(taps[k] * x[n - k]) / 2^shift)), with an exact sum.

    Rate changes follow `scipy.signal.upfirdn`: n inputs give ceil(n * interpolate / decimate)
    outputs, and output m belongs to input floor(m * decimate / interpolate).
    """

    taps: tuple[int, ...]
    coeff_bits: int
    frac_bits: int
    input_bits: int
    output_bits: int  # a number also where the spec says "full"
    shift: int  # negative where the output has more fraction bits than the sum
    rounding: "Rounding"
    overflow: "Overflow"
    decimate: int = 1
    interpolate: int = 1

    @classmethod
    def of(cls, spec: "Spec", taps: ArrayLike, coeff_bits: int, frac_bits: int) -> Self:
        """These integer taps, in the data formats and at the rates of `spec`."""
        options = spec.fixed
        integers = tuple(int(tap) for tap in np.asarray(taps).tolist())
        if options.output_bits == "full":
            shift = 0
            bounds = _sum_range(integers, options.input_bits, spec.design.interpolate)
            output_bits = max(2, signed_bits(*bounds))
            if output_bits > limits.MAX_OUTPUT_BITS:
                raise InputError(
                    f'fixed.output_bits: "full" needs {output_bits} bits, over the limit of '
                    f"{limits.MAX_OUTPUT_BITS}. Give a width, or fewer input_bits or coeff_bits."
                )
        else:
            output_bits = options.output_bits
            shift = frac_bits + options.input_bits - output_bits
        return cls(
            integers,
            coeff_bits,
            frac_bits,
            options.input_bits,
            output_bits,
            shift,
            options.rounding,
            options.overflow,
            spec.design.decimate,
            spec.design.interpolate,
        )

    @property
    def real_taps(self) -> NDArray[np.float64]:
        return np.ldexp(np.array(self.taps, dtype=float), -self.frac_bits)

    @cached_property
    def symmetry(self) -> Literal["even", "odd"] | None:
        if self.taps == self.taps[::-1]:
            return "even"
        return "odd" if self.taps == tuple(-tap for tap in reversed(self.taps)) else None

    @cached_property
    def sum_range(self) -> tuple[int, int]:
        """The least and the greatest sum that any input can give."""
        return _sum_range(self.taps, self.input_bits, self.interpolate)

    @property
    def accumulator_bits(self) -> int:
        return signed_bits(*self.sum_range)

    @property
    def peak_gain(self) -> float:
        """The largest output for inputs within plus and minus one."""
        phases = (self.taps[phase :: self.interpolate] for phase in range(self.interpolate))
        return max(sum(map(abs, taps)) for taps in phases) / 2**self.frac_bits

    @property
    def can_clip(self) -> bool:
        """Whether some input drives the rounded sum past the output's range."""
        least, most = shift_right(np.array(self.sum_range, dtype=object), self.shift, self.rounding)
        low, high = signed_range(self.output_bits)
        return bool(least < low or most > high)

    def sums(self, samples: ArrayLike) -> NDArray[Any]:
        """The exact sums, before rounding: int64, or Python integers where those are too narrow."""
        widest = max(self.accumulator_bits + max(0, -self.shift), self.output_bits, self.shift)
        return exact_upfirdn(
            np.array(self.taps, dtype=np.int64),
            np.asarray(samples, dtype=np.int64),
            self.interpolate,
            self.decimate,
            np.int64 if widest <= _NATIVE_BITS else object,
        )

    def run(self, samples: ArrayLike) -> Ints:
        """The outputs for one channel of input, from a history of zeros."""
        stream = checked_samples(samples, self.input_bits)
        up, down = self.interpolate, self.decimate
        # Blocks keep the work in cache. Whole multiples of `down` inputs keep the phase.
        history = -(-len(self.taps) // (up * down)) * down
        block = -(-max(_BLOCK, 8 * history) // down) * down
        outputs = np.empty(-(-len(stream) * up // down), dtype=np.int64)
        for start in range(0, len(stream), block):
            lead = min(start, history)
            sums = self.sums(stream[start - lead : start + block])[lead * up // down :]
            rounded = shift_right(sums, self.shift, self.rounding)
            first = start * up // down
            outputs[first : first + len(sums)] = fit(rounded, self.output_bits, self.overflow)
        return outputs

    def to_json(self) -> dict[str, Any]:
        return {
            "taps": list(self.taps),
            "coeff_bits": self.coeff_bits,
            "frac_bits": self.frac_bits,
            "input_bits": self.input_bits,
            "output_bits": self.output_bits,
            "shift": self.shift,
            "rounding": self.rounding,
            "overflow": self.overflow,
            "accumulator_bits": self.accumulator_bits,
            "peak_gain": self.peak_gain,
            "can_clip": self.can_clip,
        }


def _sum_range(taps: tuple[int, ...], input_bits: int, interpolate: int) -> tuple[int, int]:
    low, high = signed_range(input_bits)
    least = most = 0
    for phase in range(interpolate):
        plus = sum(tap for tap in taps[phase::interpolate] if tap > 0)
        minus = sum(tap for tap in taps[phase::interpolate] if tap < 0)
        least = min(least, plus * low + minus * high)
        most = max(most, plus * high + minus * low)
    return least, most
