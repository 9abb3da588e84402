"""The logarithm of cores/logarithm, in 16ths of an octave."""

import math

_OCTAVE = 16


def log_of(value: int) -> int:
    """Return the hardware's logarithm of `value`: a floating-point exponent, then four bits of mantissa."""
    exponent = max(0, value.bit_length() - 5)
    return _OCTAVE * exponent + (value >> exponent)


def antilog(log: int) -> int:
    """The least value that has this logarithm."""
    exponent = max(0, log // _OCTAVE - 1)
    return (log - _OCTAVE * exponent) << exponent


def log_ratio(ratio: float) -> int:
    """The difference of logarithms that stands for a ratio."""
    return round(_OCTAVE * math.log2(ratio))
