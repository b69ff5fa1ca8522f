"""From a spec to real taps: the Remez engine and the other design methods."""
