"""What the filter makes of a QRS complex, which turns heights in millivolts into lengths."""

from cardioflow.detectors.units import to_samples
from cardioflow.errors import ConfigError

_QRS_FLANK_MS = 24


def spike_length(smooth: int, slope: int, leak: int | None, rate_hz: float) -> float:
    """The length of a narrow triangular complex that is one code high."""
    flank = to_samples(_QRS_FLANK_MS, rate_hz)
    filtered = length = 0.0
    for time in range(4 * flank + smooth + slope):
        x = [max(0.0, 1 - abs(time - back - flank) / flank) for back in (0, slope, smooth, slope + smooth)]
        filtered += x[0] - x[1] - x[2] + x[3] - (0 if leak is None else filtered / (1 << leak))
        length += abs(filtered)
    return length


def floor_too_high(floor_mv: float, full_scale_mv: float) -> ConfigError:
    """Return the error for a `floor_mv` that no beat within the full scale could pass."""
    return ConfigError(
        f"clt: floor_mv of {floor_mv:g} leaves no room for a beat within full_scale_mv of {full_scale_mv:g}.",
        "Lower floor_mv, or raise full_scale_mv.",
    )
