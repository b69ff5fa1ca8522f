"""The gaps that the bands leave, and how high the response may rise in them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..arrays import Floats
from . import measure, wording
from .goal import Goal, Region

# A band with no limit lends its own error to the ceiling, which a solver levels only so far.
_LEVELLING = 1.001
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Gap:
    """In here the magnitude stays under `ceiling`: `gain`, plus the error allowed in `band`."""

    low: float
    high: float
    band: int
    gain: float
    ceiling: float

    @property
    def lid(self) -> Region:
        """The ceiling as a band, to measure a response against from above."""
        return Region((self.low, self.high), (self.ceiling, self.ceiling))


def gaps(goal: Goal, errors: Sequence[float]) -> tuple[Gap, ...]:
    """Every gap, those at DC and Nyquist too. `errors` stand in for limits where bands have none.

    The ceiling is the highest upper limit of the passbands beside the gap, or of all passbands
    where it has none beside it. Past the last band, a rising gain may go on rising.
    """
    regions = goal.regions
    passbands = [at for at, region in enumerate(regions) if not region.is_stopband]
    if not passbands:
        return ()
    found = []
    for after, low, high in goal.uncovered():
        choices = []
        for at in [at for at in passbands if at in (after - 1, after)] or passbands:
            region = regions[at]
            gain = max(map(abs, region.gains))
            if after == len(regions) and at == after - 1:
                gain = max(gain, _continued(region, high))
            error = region.limit or errors[at] * _LEVELLING + _ROUNDING * gain
            choices.append(
                Gap(low, high, at, gain, gain + error * (gain if region.relative else 1))
            )
        found.append(max(choices, key=lambda gap: gap.ceiling))
    return tuple(found)


def _continued(region: Region, to: float) -> float:
    width = region.knots[-1] - region.knots[-2]
    rise = abs(region.gains[-1]) - abs(region.gains[-2])
    return abs(region.gains[-1]) + (rise / width * (to - region.high) if width else 0.0)


def peaks(taps: Floats, goal: Goal, between: Sequence[Gap]) -> tuple[float, ...]:
    """For each gap, a proved upper bound on the magnitude, tight near the ceiling."""
    lids = tuple(gap.lid for gap in between)
    excess = measure.deviations(taps, Goal(lids, "magnitude", scale=goal.scale), "above")
    return tuple(gap.ceiling + over for gap, over in zip(between, excess, strict=True))


def overshoots(taps: Floats, goal: Goal, errors: Sequence[float]) -> list[tuple[Gap, float]]:
    """The gaps whose peak is not proved to stay under the ceiling, each with that peak."""
    between = gaps(goal, errors)
    pairs = zip(between, peaks(taps, goal, between), strict=True)
    return [(gap, peak) for gap, peak in pairs if not peak <= gap.ceiling]


def peak_name(gap: Gap, rate: float, fs: float) -> str:
    return f"the peak gain from {wording.span(gap.low, gap.high, rate, fs)}"
