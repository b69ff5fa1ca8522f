"""The verdict in words, for the terminal and the report."""

from collections.abc import Mapping, Sequence

from ..fixed.fir import FixedFir
from ..fixed.noise import rounding_noise_db
from ..fixed.result import Quantized
from ..response import wording
from ..targets.generated import Generated

_TITLES = {"c": "C", "verilog": "Verilog"}


def outcome(quantized: Quantized) -> str:
    return {True: "meets its spec", False: "MISSES its spec", None: "has no limits to meet"}[
        quantized.meets_spec
    ]


def size(quantized: Quantized) -> str:
    design, fixed = quantized.design, quantized.fixed
    if design.sections is None:
        count, unit = len(design.taps), "tap"
    else:
        count, unit = len(design.sections), "second-order section"
    text = f"{count:,} {unit}{'s' * (count != 1)} of {fixed.coeff_bits} bits"
    if quantized.rounding_bits is not None:
        text += f" (plain rounding needs {quantized.rounding_bits})"
    return text


def band_table(quantized: Quantized) -> list[tuple[str, ...]]:
    """A heading, then a row for each band. Empty where there are no bands."""
    spec, floats = quantized.spec, quantized.float_deviations
    rows = []
    for at, region in enumerate(quantized.design.goal.regions):
        error = quantized.worst_deviations[at]
        margin = wording.margin_db(region, error)
        missed = region.limit is not None and not error <= region.limit
        rows.append(
            (
                wording.span(region.low, region.high, spec.rate, spec.fs),
                wording.gain(region),
                "no limit" if region.limit is None else wording.level(region, region.limit),
                wording.level(region, quantized.deviations[at]),
                *([wording.level(region, floats[at])] if floats else []),
                "" if margin is None else f"{margin:.2f} dB" + "  MISS" * missed,
            )
        )
    heading = ("Band", "Gain", "Asked", "Achieved", *(["As float32"] if floats else []), "Margin")
    return [heading, *rows] if rows else []


def facts(quantized: Quantized, targets: Mapping[str, Generated]) -> list[tuple[str, str]]:
    """Labelled lines on the arithmetic, the method and each target."""
    fixed = quantized.fixed
    widths = (
        f"{fixed.input_bits} bits in, {fixed.output_bits} out, coefficients / 2^{fixed.frac_bits}"
    )
    if isinstance(fixed, FixedFir):
        widths += f", {fixed.accumulator_bits}-bit accumulator"
    noise = rounding_noise_db(fixed)
    clipping = f"can {fixed.overflow}" if fixed.can_clip else "cannot clip"
    rounding = "no rounding" if noise is None else f"rounding adds {noise:.1f} dBFS of noise"
    lines = [
        ("Formats", widths),
        ("Output", f"peak gain {fixed.peak_gain:.3g}, so it {clipping}; {rounding}"),
    ]
    if quantized.spec.design.method != "remez":
        figures = [_figure(key, value) for key, value in quantized.design.details.items()]
        lines.append(("Method", ", ".join([quantized.spec.design.method, *filter(None, figures)])))
    lines += [
        (
            "Kept" if kept.holds else "MISS" if kept.asked else "Lost",
            f"{kept.name}: {kept.value:.5g} (limit {kept.limit:.5g})",
        )
        for kept in quantized.kept
        if not (kept.holds and kept.routine)
    ]
    lines += [(_TITLES[name], target.summary) for name, target in targets.items()]
    if targets and "verilog" not in targets:
        lines.append(("Verilog", "none: Verilog is generated for FIR filters only"))
    return lines


def _figure(key: str, value: object) -> str:
    plain = isinstance(value, int | float) and not isinstance(value, bool)
    name, unit = key.removesuffix("_db").replace("_", " "), " dB" * key.endswith("_db")
    return f"{name} {value:.5g}{unit}" if plain else ""


def text(quantized: Quantized, targets: Mapping[str, Generated]) -> str:
    parts = (band_table(quantized), facts(quantized, targets))
    first = f"{quantized.spec.name} {outcome(quantized)}: {size(quantized)}"
    return "\n\n".join([first, *(columns(rows) for rows in parts if rows)])


def columns(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"  {line}" for line in wording.aligned(rows))


def miss(quantized: Quantized) -> str:
    """Which band misses, by how much, and what would fix it."""
    spec = quantized.spec
    causes = [
        f"the band {wording.span(region.low, region.high, spec.rate, spec.fs)} misses by "
        f"{-(wording.margin_db(region, error) or 0):.3g} dB "
        f"({wording.level(region, error)}, asked {wording.level(region, region.limit)})"
        for region, error in zip(
            quantized.design.goal.regions, quantized.worst_deviations, strict=True
        )
        if region.limit is not None and not error <= region.limit
    ] + [
        f"{kept.name} is {kept.value:.6g}, over its limit of {kept.limit:.6g}"
        for kept in quantized.kept
        if kept.asked and not kept.holds
    ]
    return f"{spec.name}: {'; '.join(causes)}. {quantized.remedy}".rstrip()
