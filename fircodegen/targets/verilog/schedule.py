"""Shares the products of a filter among as few multipliers as the clocks allow."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from .cycle import Cycle


class Term(NamedTuple):
    """tap * (x[n - near] + x[n - far]). The pair is a difference where symmetry is odd."""

    tap: int
    near: int
    far: int | None = None  # None for a tap without a twin


@dataclass(frozen=True)
class Schedule:
    steps: int  # clocks in each slot
    subtracts: bool
    lanes: tuple[dict[tuple[int, int], Term], ...]  # by lead: the work of each (slot, step)


def schedule(cycle: Cycle, most_steps: int) -> Schedule:
    """The fewest lanes that `most_steps` allows, then the fewest steps that those lanes need."""
    subtracts, terms = min(
        ((odd, [_terms(phase, odd) for phase in cycle.phases]) for odd in (False, True)),
        key=lambda option: (max(map(len, option[1])), sum(map(len, option[1]))),
    )
    if not any(terms):
        terms[0] = [Term(0, 0)]
    chances = [list(islice(cycle.chances(at), len(work))) for at, work in enumerate(terms)]

    def lanes_needed(steps: int) -> int:
        return 1 + max(own[(len(own) - 1) // steps].lead for own in chances if own)

    choices = range(1, min(most_steps, max(map(len, terms))) + 1)
    fewest = lanes_needed(choices[-1])
    steps = choices[bisect_left(choices, True, key=lambda steps: lanes_needed(steps) == fewest)]

    # The newest samples take the last chances, so every sample has arrived when it is read.
    lanes: list[dict[tuple[int, int], Term]] = [{} for _ in range(fewest)]
    for work, own in zip(terms, chances, strict=True):
        for index, (tap, near, far) in enumerate(work):
            lead, slot, lag = own[index // steps]
            term = Term(tap, near - lag, None if far is None else far - lag)
            lanes[lead][slot, index % steps] = term
    return Schedule(steps, subtracts, tuple(lanes))


def _terms(taps: Sequence[int], odd: bool) -> list[Term]:
    """The taps that are not zero, newest first, each joined with its mirror image if it has one."""
    used = [age for age, tap in enumerate(taps) if tap]
    terms = []
    for age in used:
        twin = used[0] + used[-1] - age
        if twin == age or taps[twin] != (-taps[age] if odd else taps[age]):
            terms.append(Term(taps[age], age))
        elif age < twin:
            terms.append(Term(taps[age], age, twin))
    return terms
