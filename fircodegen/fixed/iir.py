"""An IIR filter as integer second-order sections, and its bit-exact model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FixedIir:
    sections: tuple[tuple[int, ...], ...]
