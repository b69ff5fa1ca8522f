"""Chooses the kernels of an FIR filter, and proves their accumulators wide enough."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...fixed.arithmetic import signed_bits
from ...fixed.fir import FixedFir
from ...fixed.result import Quantized
from . import sums
from .layout import Form, Layout, form_for, lay_out
from .literals import table_lines
from .recipes import Recipe, portable_recipes, tuned_recipes
from .scaling import Scaling

_COMPACT_BLOCK = 16
# A further accumulator costs about as much as widening this many multiplies.
_COLUMNS_PER_PART = 8


@dataclass(frozen=True, eq=False)
class Kernel:
    recipe: Recipe
    sum: sums.Sum
    direct: bool  # one accumulator, and only a shift and a clamp from it to the output

    @cached_property
    def table(self) -> NDArray[Any]:
        table = self.sum.table
        return _with_bias_words(self.sum) if self.recipe.biased else table

    @property
    def table_lines(self) -> list[list[str]]:
        return [table_lines(row) for row in self.table]


@dataclass(frozen=True, eq=False)
class Plan:
    target: str
    compact: bool
    scaling: Scaling | None  # None for floats
    sample_bits: int
    layout: Layout
    portable: Kernel
    tuned: Kernel | None

    @property
    def tiled(self) -> bool:
        """Whether kernels are handed many outputs at once."""
        return not self.compact and self.layout.form != "stream"

    @property
    def state_bytes(self) -> int:
        counters = 2 if self.layout.form == "stream" else 1
        return 4 * counters + self.layout.size * self.sample_bits // 8


def plan_for(quantized: Quantized) -> Plan:
    options, fixed = quantized.spec.c, quantized.fixed
    assert isinstance(fixed, FixedFir)
    compact = options.optimize == "size"
    form = form_for(fixed.interpolate, fixed.decimate, compact=compact)
    tiled = not compact and form != "stream"
    if options.type == "float":
        taps, scaling = quantized.float_taps, None
        tap_bits = input_bits = 32
    else:
        taps, scaling = np.array(fixed.taps, dtype=np.int64), Scaling.of(fixed)  # type: ignore[assignment]
        tap_bits, input_bits = signed_bits(min(fixed.taps), max(fixed.taps)), fixed.input_bits
    portable = portable_recipes(scaling is None, input_bits, tap_bits)

    def kernels(recipes: list[Recipe], layout: Layout | None) -> Iterator[tuple[Kernel, Layout]]:
        for recipe in recipes:
            if input_bits <= recipe.sample_bits and tap_bits <= recipe.tap_bits:
                laid = layout or _layout(taps, fixed, form, recipe, compact)
                if kernel := _kernel(recipe, laid, scaling, input_bits, compact):
                    yield kernel, laid

    recipes = tuned_recipes(options.target, scaling is None, tiled)
    tuned, shared = next(kernels(recipes, None), (None, None))
    fallback, layout = next(kernels(portable, shared))
    sample_bits = (tuned or fallback).recipe.sample_bits
    return Plan(options.target, compact, scaling, sample_bits, layout, fallback, tuned)


def _layout(
    taps: NDArray[Any], fixed: FixedFir, form: Form, recipe: Recipe, compact: bool
) -> Layout:
    return lay_out(
        taps,
        fixed.interpolate,
        fixed.decimate,
        form,
        block=_COMPACT_BLOCK if compact else recipe.block,
        granule=1 if recipe.both_alignments else recipe.granule,
        overrun=recipe.overrun,
        move_unit=1 if compact else recipe.move_unit,
    )


def _kernel(
    recipe: Recipe, layout: Layout, scaling: Scaling | None, input_bits: int, compact: bool
) -> Kernel | None:
    """None where the recipe's accumulators cannot hold this filter's sum at a fair cost."""
    # A pair's sum needs one more bit than a sample.
    fold = recipe.folds and (scaling is None or input_bits < 32)
    granule = 1 if recipe.both_alignments else recipe.granule
    runs = sums.find_runs(layout, fold=fold, skip=recipe.skips, granule=granule)
    if recipe.both_alignments:
        runs = [sums.at_both_alignments(run) for run in runs]
    if scaling is None:
        return Kernel(recipe, sums.whole(runs), direct=True)
    if recipe.sum_bits is None or scaling.fits(recipe.sum_bits):
        direct = recipe.sum_bits is not None and scaling.is_simple(recipe.sum_bits)
        return Kernel(_narrowed(recipe, runs, input_bits), sums.whole(runs), direct)

    most = recipe.most_parts
    if recipe.sum_bits == 32 and recipe.can_widen:
        columns = sum(run.count for run in runs)
        most = 1 if compact else min(most, max(1, columns // _COLUMNS_PER_PART))
    budget = ((1 << recipe.sum_bits - 1) - 1) >> input_bits - 1
    parts = sums.split(runs, budget, most, recipe.granule)
    return Kernel(recipe, parts, direct=False) if parts else None


def _narrowed(recipe: Recipe, runs: list[sums.Run], input_bits: int) -> Recipe:
    """Multiply in 32 bits where each product fits: small processors have no wider multiply."""
    largest = max(int(np.abs(run.taps).max()) * (2 if run.sign else 1) for run in runs)
    return replace(recipe, narrow_products=largest << input_bits - 1 < 1 << 31)


def _with_bias_words(total: sums.Sum) -> NDArray[Any]:
    """The table for samples stored 32768 too high: each part opens with what cancels that."""
    columns = []
    for part in total.parts:
        excess = sum(run.taps.sum(axis=1) * (1 + run.sign) for run in part) * 32768
        columns += [np.asarray(-excess).astype(np.int32)[:, None], *(run.taps for run in part)]
    return np.hstack(columns)
