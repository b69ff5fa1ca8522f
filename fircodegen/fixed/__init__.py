"""From real taps to integers, and the bit-exact model of the arithmetic."""
