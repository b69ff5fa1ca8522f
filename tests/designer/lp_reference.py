"""Minimax problems solved another way: by linear programming on a dense grid."""

import numpy as np
from scipy.optimize import linprog


def least_level(taps, rows):
    """The least t for which even taps keep |A - gain| <= fixed + t * free on every row.

    A row is (low, high, gain, fixed, free).
    """
    orders = np.arange((taps + 1) // 2) + (taps % 2 == 0) / 2
    matrices, limits = [], []
    for low, high, gain, fixed, free in rows:
        at = (
            low
            + (high - low)
            * np.sin(np.linspace(0, np.pi / 2, 40 + int(60 * taps * (high - low)))) ** 2
        )
        waves = np.cos(2 * np.pi * np.outer(at, orders))
        for sign in (1, -1):
            matrices.append(np.c_[sign * waves, np.full(len(at), -free)] / (fixed + free))
            limits.append(np.full(len(at), fixed + sign * gain) / (fixed + free))
    cost = np.r_[np.zeros(len(orders)), 1]
    solved = linprog(cost, np.vstack(matrices), np.concatenate(limits), bounds=(None, None))
    assert solved.success
    return solved.fun
