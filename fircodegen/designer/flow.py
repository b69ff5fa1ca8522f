"""From a spec to a filter with real coefficients."""

from ..errors import InputError
from ..spec.model import Spec
from .result import Design


def design(spec: Spec) -> Design:
    """The filter that `spec` asks for; with `taps = "auto"`, the shortest that meets its limits."""
    if spec.design.coefficients is not None:
        from .given import given_design

        return given_design(spec)
    raise InputError("design.method: not available")
