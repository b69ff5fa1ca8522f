"""The datapath of `systolic` and `serial`: a chain of multiply-accumulate lanes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ...fixed.arithmetic import signed_bits
from ...fixed.fir import FixedFir
from . import history
from .cycle import Cycle
from .product_tree import Slice, product_tree
from .schedule import Term, schedule

# An operand that chooses among this many words is read from a RAM, not through a multiplexer.
_RAM_FROM_WORDS = 6
# The depth of the smallest block RAMs: a shallower one saves nothing.
_BLOCK_WORDS = 256
# The pipeline stage that holds a lane's operands, by how they are fetched.
_WIRED, _SELECTED, _FROM_RAM = 1, 2, 4

When = tuple[int, int]  # slot and step


@dataclass(frozen=True)
class Ram:
    feed: int  # the age at which samples enter it
    address_bits: int


@dataclass(frozen=True)
class Operand:
    """One input of a lane's pre-adder. Tables run over the core's program counter."""

    ages: Mapping[int, int | None]  # None reads as zero
    ram: Ram | None

    @cached_property
    def choices(self) -> Mapping[int | None, list[int]]:
        """For each age, the values of the program counter that read it; the commonest last."""
        groups: dict[int | None, list[int]] = {}
        for counter, age in self.ages.items():
            groups.setdefault(age, []).append(counter)
        return dict(sorted(groups.items(), key=lambda group: len(group[1])))

    @cached_property
    def oldest(self) -> int:
        return max(age for age in self.ages.values() if age is not None)


@dataclass(frozen=True)
class Lane:
    lead: int
    taps: Mapping[int, int]
    near: Operand
    far: Operand | None
    bits: int  # of its sum
    gap: int = 1  # outputs between this lane and the next towards the output

    @property
    def operands(self) -> tuple[Operand, ...]:
        return (self.near,) if self.far is None else (self.near, self.far)


@dataclass(frozen=True)
class MultiplyPath:
    steps: int
    subtracts: bool
    tap_bits: int
    pair_bits: int
    line: tuple[history.Stop, ...]
    lanes: tuple[Lane, ...]  # from the far end of the chain to the output
    operand_stage: int
    tree: tuple[tuple[Slice, ...], ...]  # the stages of a pipelined multiplier, if it is one

    @property
    def product_stage(self) -> int:
        return self.operand_stage + 1 + max(1, len(self.tree))

    @cached_property
    def folded(self) -> bool:
        return any(lane.far for lane in self.lanes)

    @cached_property
    def rams(self) -> tuple[Ram, ...]:
        return tuple(each.ram for lane in self.lanes for each in lane.operands if each.ram)

    @property
    def multipliers(self) -> int:
        return len(self.lanes)

    @property
    def adders(self) -> int:
        return sum(len(lane.operands) for lane in self.lanes)

    @property
    def memory_frames(self) -> int:
        """How many frames of zeros wash every old sample out of the line and the sums."""
        return 1 + max(lane.lead + each.oldest for lane in self.lanes for each in lane.operands)


def multiply_path(
    fixed: FixedFir, cycle: Cycle, channels: int, most_steps: int, multiplier: str
) -> MultiplyPath:
    work = schedule(cycle, most_steps)
    steps = work.steps
    times = [(slot, step) for slot in range(len(cycle.slots)) for step in range(steps)]
    counters = [slot << (steps - 1).bit_length() | step for slot, step in times]
    tables = [_filled(lane, times) for lane in work.lanes]
    reads = {
        (lead, side): ages
        for lead, table in enumerate(tables)
        for side in ("near", "far")
        if (ages := _ages(table, side))
    }
    rams = _rams(
        {key: ages for key, ages in reads.items() if _wants_ram(ages, channels)},
        cycle,
        channels,
        steps,
    )

    def operand(lead: int, side: str) -> Operand:
        ages = dict(zip(counters, map(reads[lead, side].get, times), strict=True))
        return Operand(ages, rams.get((lead, side)))

    tap_bits = max(2, signed_bits(*(term.tap for lane in work.lanes for term in lane.values())))
    pair_bits = fixed.input_bits + any(side == "far" for _, side in reads)
    sum_bits = max(fixed.accumulator_bits, pair_bits + tap_bits)
    lanes = [
        Lane(
            lead,
            dict(zip(counters, (term.tap for term in table.values()), strict=True)),
            operand(lead, "near"),
            operand(lead, "far") if (lead, "far") in reads else None,
            sum_bits,
        )
        for lead, table in enumerate(tables)
    ]
    tapped = {age for key, ages in reads.items() if key not in rams for age in ages.values()}
    line = history.line(tapped, {ram.feed for ram in rams.values()}, cycle, channels)
    stage = _FROM_RAM if rams else _SELECTED if len(times) > 1 else _WIRED
    # A lone multiplier is the choice for the smallest devices, which may have no DSP block.
    pipelined = multiplier == "pipelined" or (multiplier == "auto" and len(lanes) == 1 < steps)
    tree = product_tree(tap_bits) if pipelined else ()
    return MultiplyPath(
        steps, work.subtracts, tap_bits, pair_bits, line, tuple(lanes[::-1]), stage, tree
    )


def _filled(lane: Mapping[When, Term], times: list[When]) -> dict[When, Term]:
    """A term for every step: an idle one multiplies by zero what the lane reads anyway."""
    if len(lane) == len(times):
        return {when: lane[when] for when in times}
    near = min(term.near for term in lane.values())
    far = min((term.far for term in lane.values() if term.far is not None), default=None)
    return {when: lane.get(when, Term(0, near, far)) for when in times}


def _ages(table: Mapping[When, Term], side: str) -> dict[When, int]:
    return {when: age for when, term in table.items() if (age := getattr(term, side)) is not None}


def _wants_ram(ages: Mapping[When, int], channels: int) -> bool:
    choices = len(set(ages.values()))
    return choices > 2 and choices * channels >= _RAM_FROM_WORDS


def _rams(
    reads: Mapping[tuple[int, str], Mapping[When, int]], cycle: Cycle, channels: int, steps: int
) -> dict[tuple[int, str], Ram]:
    """A RAM for each operand. Feeding them from further down the line makes them shallower."""
    if not reads:
        return {}
    newest = {key: min(ages.values()) for key, ages in reads.items()}
    oldest = {key: max(ages.values()) for key, ages in reads.items()}

    def feeds(spacing: int) -> dict[tuple[int, str], int]:
        return {key: age // spacing * spacing for key, age in newest.items()}

    def blocks(spacing: int) -> int:
        fed = feeds(spacing)
        words = [(oldest[key] - feed + 1) * channels for key, feed in fed.items()]
        words += [spacing * channels] * (max(fed.values()) // spacing)
        return sum(max(_BLOCK_WORDS, 1 << (size - 1).bit_length()) for size in words)

    spacings = [1 << power for power in range(max(oldest.values()).bit_length(), -1, -1)]
    return {
        key: Ram(feed, history.ram_words(reads[key], feed, cycle, channels, steps).bit_length() - 1)
        for key, feed in feeds(min(spacings, key=blocks)).items()
    }
