"""Small builders shared by the tests."""

from fircodegen import Spec, design, quantize


def from_integers(taps, frac_bits=15, *, name="dut", rates=None, fixed=None, **tables):
    """A quantized filter with exactly these taps. `rates` holds decimate and interpolate."""
    spec = Spec(
        name=name,
        design={"coefficients": [int(tap) for tap in taps], **(rates or {})},
        fixed={"frac_bits": frac_bits, **(fixed or {})},
        **tables,
    )
    return quantize(design(spec))
