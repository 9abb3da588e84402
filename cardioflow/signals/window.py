"""A stretch of a recording, in its own seconds."""

import math
from dataclasses import dataclass

from cardioflow.config.quantities import parse_quantity
from cardioflow.errors import UsageError

Window = tuple[float, float]
_EXAMPLE = "Give START:END in seconds, such as --window 120:130."


def parse_window(text: str) -> Window:
    """Parse `START:END` in seconds; either end may be left out. Raises `UsageError` if it is malformed."""
    try:
        start, end = text.split(":")
        return parse_quantity(start.strip() or "0", "start_s"), parse_quantity(
            end, "end_s"
        ) if end.strip() else math.inf
    except ValueError:
        raise UsageError(f"'{text}' is no window.", _EXAMPLE) from None


@dataclass(frozen=True)
class Stretch:
    """A window clipped to a recording, with the core's samples in it."""

    start_s: float
    end_s: float
    # The core's samples that lie in it.
    samples: range


def stretch_of(window: Window | None, duration_s: float, rate_hz: float) -> Stretch:
    """Clip a window, by default all, to the recording. Raises `UsageError` if it is reversed or holds no sample."""
    start_s, end_s = window or (0.0, math.inf)
    if not 0 <= start_s < end_s:
        raise UsageError(f"The window {start_s:g}:{end_s:g} must start at 0 or later, and end after that.", _EXAMPLE)
    end_s = min(end_s, duration_s)
    samples = range(*(math.ceil(round(time_s * rate_hz, 6)) for time_s in (min(start_s, end_s), end_s)))
    if not samples:
        raise UsageError(
            f"The window from {start_s:g} s holds no sample of the recording, which lasts {duration_s:,.1f} s.",
            _EXAMPLE,
        )
    return Stretch(start_s, end_s, samples)
