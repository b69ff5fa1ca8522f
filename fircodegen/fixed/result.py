"""The value that quantization hands on to the model, the C and the Verilog."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..designer.result import Design
from ..response import measure
from .fir import FixedFir
from .iir import FixedIir

if TYPE_CHECKING:
    from ..spec.model import Spec


@dataclass(frozen=True)
class Kept:
    """A promise of the design, measured on the coefficients that the code holds."""

    name: str
    value: float
    limit: float
    asked: bool = True  # a limit of the spec; else a tolerance of ours, whose miss only warns
    routine: bool = False  # not worth a line in the verdict while it holds

    @property
    def holds(self) -> bool:
        return self.value <= self.limit

    def warning(self, advice: str = "More bits help") -> str:
        return (
            f"After quantization {self.name} is {self.value:.6g}, above {self.limit:.6g}. {advice}."
        )


def lost_in_float32(measured: Iterable[Kept]) -> list[Kept]:
    """Of promises measured on the float32 coefficients, those that fail, named as such."""
    return [replace(kept, name=f"{kept.name}, in float32,") for kept in measured if not kept.holds]


@dataclass(frozen=True, eq=False)
class Quantized:
    """A filter in integers. Its verdict is measured here, from those integers."""

    design: Design
    fixed: FixedFir | FixedIir
    kept: tuple[Kept, ...] = ()
    rounding_bits: int | None = None  # what plain rounding would need, where some width does
    warnings: tuple[str, ...] = ()  # the design's included
    remedy: str = ""  # what would fix a miss

    @property
    def spec(self) -> "Spec":
        return self.design.spec

    @property
    def float_taps(self) -> NDArray[np.float32]:
        """The FIR taps of the C where `c.type` is float."""
        if self.spec.fixed.unity_dc and isinstance(self.fixed, FixedFir):
            return self.fixed.real_taps.astype(np.float32)
        return self.design.taps.astype(np.float32)

    @cached_property
    def deviations(self) -> tuple[float, ...]:
        """A proved upper bound on each band's error, for the integer coefficients."""
        if isinstance(self.fixed, FixedIir):
            return self.fixed.deviations(self.design.goal)
        return measure.deviations(self.fixed.real_taps, self.design.goal)

    @cached_property
    def float_deviations(self) -> tuple[float, ...] | None:
        """The same for the float32 coefficients, where the C uses them."""
        if self.spec.c.type != "float":
            return None
        if self.design.sections is not None:
            from ..response.sections import section_deviations

            rounded = self.design.sections.astype(np.float32).astype(float)
            return section_deviations(rounded, self.design.goal)
        return measure.deviations(self.float_taps.astype(float), self.design.goal)

    @property
    def worst_deviations(self) -> tuple[float, ...]:
        """The larger of the two, since a float build holds both sets of coefficients."""
        return tuple(map(max, self.deviations, self.float_deviations or self.deviations))

    @property
    def meets_spec(self) -> bool | None:
        """None where nothing has a limit."""
        if not all(kept.holds for kept in self.kept if kept.asked):
            return False
        within = measure.meets(self.worst_deviations, self.design.goal)
        # Masks are limits too, and are among what is kept.
        masked = any(band.upper is not None or band.lower is not None for band in self.spec.bands)
        return True if within is None and masked and self.kept else within
