"""A pipelined adder graph as registers, each with its sign and the width that its values need."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...fixed.arithmetic import signed_bits, signed_range
from .adder_search import odd_part, search


@dataclass(frozen=True, eq=False)
class Node:
    """A register that holds `value` times the sample: the sum of one or two parts."""

    value: int
    depth: int  # registers between it and the sample
    bits: int
    parts: tuple["Part", ...] = ()  # a subtracted one comes last


class Part(NamedTuple):
    node: Node
    shift: int = 0
    subtracted: bool = False

    @property
    def value(self) -> int:
        return (-self.node.value if self.subtracted else self.node.value) << self.shift


@dataclass(frozen=True)
class AdderGraph:
    stages: tuple[tuple[Node, ...], ...]
    outputs: dict[int, Node]  # by the size of their value

    @property
    def adders(self) -> int:
        return sum(len(node.parts) == 2 for stage in self.stages for node in stage)

    def product(self, tap: int) -> Part:
        """How to take `tap` times the sample from the last stage."""
        return _part(self.outputs, tap)


def adder_graph(taps: Iterable[int], input_bits: int) -> AdderGraph:
    """One graph for all the taps, of which at least one is not zero."""
    leanings: dict[int, int] = {}
    for tap in filter(None, taps):
        leanings[odd_part(tap)] = leanings.get(odd_part(tap), 0) + (1 if tap > 0 else -1)
    low, high = signed_range(input_bits)

    nodes = {1: Node(1, 0, input_bits)}
    stages = []
    for depth, stage in enumerate(search(leanings), 1):
        before, nodes = nodes, {}
        for size, recipe in stage.items():
            if recipe is None:
                parts = [Part(before[size])]
            else:
                parts = [_part(before, recipe.shifted << recipe.shift), _part(before, recipe.plain)]
                parts = _signed(parts, negative=leanings.get(size, 0) < 0)
            value = sum(part.value for part in parts)
            nodes[size] = Node(value, depth, signed_bits(value * low, value * high), tuple(parts))
        stages.append(tuple(nodes.values()))
    return AdderGraph(tuple(stages), nodes)


def _part(nodes: dict[int, Node], value: int) -> Part:
    node = nodes[odd_part(value)]
    return Part(node, (value & -value).bit_length() - 1, (value < 0) != (node.value < 0))


def _signed(parts: list[Part], negative: bool) -> list[Part]:
    """The parts of a value or of its negative: whichever one adder gives, else as the taps lean.

    A product that has its tap's sign is then added, which is cheaper than subtracting on iCE40.
    """
    subtracted = sum(part.subtracted for part in parts)
    if subtracted == 2 or (subtracted == 1 and negative):
        parts = [part._replace(subtracted=not part.subtracted) for part in parts]
    return sorted(parts, key=lambda part: part.subtracted)
