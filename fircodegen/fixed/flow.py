"""From real coefficients to the fewest bits that meet the spec."""

import numpy as np

from ..designer.result import Design
from .arithmetic import signed_bits
from .fir import FixedFir
from .result import Quantized


def quantize(design: Design) -> Quantized:
    options = design.spec.fixed
    bits = 16 if options.coeff_bits == "auto" else options.coeff_bits
    frac = options.frac_bits
    if frac == "auto":
        frac = bits - 2 - int(np.floor(np.log2(np.abs(design.taps).max())))
    taps = np.rint(np.ldexp(design.taps, frac)).astype(np.int64)
    bits = max(2, signed_bits(*taps.tolist()))
    return Quantized(design, FixedFir.of(design.spec, taps, bits, frac))
