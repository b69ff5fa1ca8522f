"""A design from taps that the user already has."""

import numpy as np

from ..response.goal import goal_of
from ..spec.model import Spec
from .result import Design


def given_integers(spec: Spec) -> bool:
    """Whether the coefficients are integers to be used as they are."""
    taps = spec.design.coefficients
    return taps is not None and spec.fixed.frac_bits != "auto" and all(tap % 1 == 0 for tap in taps)


def given_design(spec: Spec) -> Design:
    taps = np.array(spec.design.coefficients, dtype=float)
    if given_integers(spec):
        taps = np.ldexp(taps, -int(spec.fixed.frac_bits))
    return Design(spec, goal_of(spec), taps, aim="response")
