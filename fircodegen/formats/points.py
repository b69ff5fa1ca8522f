"""A table of frequencies and gains, for an arbitrary response."""

import re
from pathlib import Path

from .. import limits
from ..errors import InputError
from ..spec import values
from .table import read_columns
from .text import read_text


def read_points(path: Path) -> list[tuple[float, float]]:
    """Rows of (Hz, linear gain). Headings may give units: `kHz`, `MHz`, `dB`."""
    text = read_text(path, limits.MAX_SPEC_BYTES, "table of points")
    columns = read_columns(text, str(path), limits.MAX_POINTS, with_units=_hertz)
    if len(columns) == 3 and columns[0].is_index:
        columns = columns[1:]
    if len(columns) != 2:
        raise InputError(
            f"{path}: it has {len(columns)} columns of numbers. Give two: frequency, then gain."
        )
    if re.search(r"(?i)freq|hz", columns[1].heading) or re.search(
        r"(?i)gain|db", columns[0].heading
    ):
        columns.reverse()
    frequency, gain = columns
    unit = re.search(r"(?i)([kmg])hz", frequency.heading)
    in_db = re.search(r"(?i)(?<![a-z])db", gain.heading)
    try:
        return [
            (
                values.frequency(f"{at!r} {unit[1].upper()}Hz" if unit else at),
                10 ** (min(level, 600) / 20) if in_db else level,
            )
            for at, level in zip(frequency.values, gain.values, strict=True)
        ]
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _hertz(cell: str) -> float | None:
    if not re.fullmatch(r"(?i)[\d.]+ ?(?:[kmg]?hz|k)", cell):
        return None
    try:
        return values.frequency(cell)
    except ValueError:
        return None
