"""Where past samples are kept: a tapped line of registers, and RAMs that are fed from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from .cycle import Cycle

# From this many words, a delay is cheaper as a RAM than as registers.
RAM_DELAY_WORDS = 32
# A gap this short is written out as registers.
_PLAIN_GAP = 4


@dataclass(frozen=True)
class Stop:
    """A register of the line: it holds the sample `age` before the newest, of one channel."""

    age: int
    source: int | None  # the age of the register before it
    tail: int  # words of delay behind it
    revolves: bool  # it comes round to each channel again in the slots that take no sample


def line(read: Iterable[int], fed: Iterable[int], cycle: Cycle, channels: int) -> tuple[Stop, ...]:
    """The line with stops at the ages that lanes `read`, and those from which RAMs are `fed`."""
    ages = {0, *read, *fed}
    revolving = max(read, default=-1) if cycle.revisits and channels > 1 else -1
    ages.update(range(revolving))
    for newer, older in list(pairwise(sorted(ages))):
        if channels == 1 and older - newer <= _PLAIN_GAP:
            ages.update(range(newer, older))
    # The stop behind the last revolving one must find a single frame between them.
    if 0 <= revolving < max(ages):
        ages.add(revolving + 1)

    ordered = sorted(ages)
    stops = []
    for source, age, following in zip(
        [None, *ordered[:-1]], ordered, [*ordered[1:], None], strict=True
    ):
        revolves = age <= revolving
        frames = int(revolves) if following is None else following - age
        stops.append(Stop(age, source, max(0, frames * channels - 1), revolves))
    return tuple(stops)


def ram_words(
    ages: Mapping[tuple[int, int], int], feed: int, cycle: Cycle, channels: int, steps: int
) -> int:
    """The size of a RAM that is fed at age `feed` and read at these ages, by (slot, step)."""

    def reach(slot: int, step: int) -> int:
        # Later channels have been written already; the next sample may be written meanwhile.
        return max(1 if cycle.slots[slot].takes else channels, 2 if step == steps - 1 else 1)

    words = max((age - feed) * channels + reach(*when) for when, age in ages.items())
    return 1 << max(1, (words - 1).bit_length())
