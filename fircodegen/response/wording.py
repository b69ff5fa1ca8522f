"""Bands and their errors in the units that engineers read."""

import math
from collections.abc import Sequence

from .goal import Region, deviation_to_ripple


def unit_for(value: float) -> tuple[str, float]:
    """The unit that suits a frequency, and its size in Hz."""
    units = (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3))
    return next(((unit, size) for unit, size in units if value >= size), ("Hz", 1.0))


def hertz(value: float) -> str:
    unit, size = unit_for(value)
    return f"{value / size:.6g} {unit}"


def span(low: float, high: float, rate: float, fs: float) -> str:
    """Edges in cycles per sample, as `0 Hz to 4 kHz`. A spec without a rate has no unit."""
    edges = [f"{edge * rate:.6g}" if fs == 1 else hertz(edge * rate) for edge in (low, high)]
    return edges[0] if low == high else " to ".join(edges)


def gain(region: Region) -> str:
    if len(region.gains) > 2:
        return f"{len(region.gains)} points"
    return " to ".join(dict.fromkeys(f"{value:.4g}" for value in region.gains))


def decibels(region: Region, error: float) -> float:
    """Attenuation for a stopband; else peak-to-peak ripple, at the band's highest gain."""
    if region.is_stopband:
        return -20 * math.log10(error) if error > 0 else math.inf
    return deviation_to_ripple(error / (1 if region.relative else max(map(abs, region.gains))))


def level(region: Region, error: float) -> str:
    """`70.12 dB down` or `0.0981 dB ripple`."""
    value = decibels(region, error)
    if region.is_stopband:
        return f"{value:.2f} dB down"
    return f"{value:.4g} dB ripple" if math.isfinite(value) else f"error {error:.3g}"


def margin_db(region: Region, error: float) -> float | None:
    """How far the error stays under the limit; negative for a miss."""
    if region.limit is None:
        return None
    return 20 * (math.log10(region.limit) - math.log10(error)) if error > 0 else math.inf


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of cells as lines of text, in columns."""
    widths = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    return ["".join(map(str.ljust, row, widths)).rstrip() for row in rows]
