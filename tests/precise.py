"""A band's largest error by direct sums and 40-digit arithmetic, sharing no code with the proof."""

from functools import reduce

import mpmath
import numpy as np
from scipy.optimize import minimize_scalar


def peak_error(taps, low, high, gain, *, relative=False, delay=None):
    """max | |H| - gain | from `low` to `high`; with `delay`, of the complex error.

    `gain` is a number, or its values at the two edges. The result is the error at one frequency,
    so it is never above the true peak.
    """
    start, end = gain if isinstance(gain, tuple | list) else (gain, gain)
    slope = (end - start) / (high - low) if high > low else 0
    index = np.arange(len(taps)) - (delay or 0)

    def error(f, response):
        wanted = start + slope * (f - low)
        off = abs(abs(response) - wanted) if delay is None else abs(response - wanted)
        return off / wanted if relative else off

    def rough(f):
        return error(f, np.exp(-2j * np.pi * np.multiply.outer(f, index)) @ taps)

    def exact(f):
        with mpmath.workdps(40):
            f = mpmath.mpf(float(f))
            turn = mpmath.expjpi(-2 * f)
            response = reduce(lambda total, tap: total * turn + float(tap), taps[::-1], 0)
            return float(error(f, response * mpmath.expjpi(2 * f * (delay or 0))))

    first = max(low, 1e-7) if relative and start == 0 else low
    grid = np.linspace(first, high, 200 + int(40 * len(taps) * (high - low)))
    values = rough(grid)
    padded = np.r_[0, values, 0]
    tops = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    places = [first, high]
    for at in tops[values[tops] > 0.97 * values.max()][:200] if high > low else ():
        a, b = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
        found = minimize_scalar(lambda t, a=a, b=b: -rough(a + t * (b - a)), bounds=(0, 1))
        places.append(a + found.x * (b - a))
    return exact(max(places, key=rough))
