"""What each kernel can do, best first for each target."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Recipe:
    """One way to multiply and add. The target's template holds its instructions."""

    kind: str  # "q15": 16-bit operands; "q31": 32-bit operands; "f32"
    sum_bits: int | None  # None: each product is added as two halves, so any sum fits
    sample_bits: int = 32
    tap_bits: int = 32
    most_parts: int = 8
    can_widen: bool = True  # a later recipe has a wider accumulator at a modest cost
    narrow_products: bool = False
    folds: bool = False
    skips: bool = False
    granule: int = 1  # taps that one instruction takes together
    both_alignments: bool = False  # aligned loads only, so a table for each alignment
    biased: bool = False  # samples are stored unsigned
    block: int = 64
    overrun: int = 0
    move_unit: int = 1


_FLOAT = Recipe("f32", 32)
_Q15 = Recipe("q15", 32, sample_bits=16, tap_bits=16)
_Q15_WIDE = replace(_Q15, sum_bits=64)
_Q31 = Recipe("q31", 64)


def portable_recipes(floating: bool, input_bits: int, tap_bits: int) -> list[Recipe]:
    """The last of these takes any filter."""
    if floating:
        return [replace(_FLOAT, folds=True, skips=True)]
    samples, taps = (16 if bits <= 16 else 32 for bits in (input_bits, tap_bits))
    kind = "q15" if samples == taps == 16 else "q31"
    return [
        Recipe(kind, bits, samples, taps, most_parts=4, folds=True, skips=True)
        for bits in (32, 64, None)
    ]


def tuned_recipes(target: str, floating: bool, tiled: bool) -> list[Recipe]:
    return []
