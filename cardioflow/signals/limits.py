"""Bounds on a recording, set well above real use so that a mistake is refused before it fills the memory."""

from cardioflow.errors import InputError

MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 50_000.0
MIN_DURATION_S = 1.0
DAY_S = 86_400
MAX_DURATION_S = 7.0 * DAY_S
MAX_SAMPLES = 250_000_000
MAX_COLUMNS = 1000
MAX_TEXT_BYTES = 4_000_000_000
MAX_LINE_CHARACTERS = 20_000_000
# These formats are loaded whole.
MAX_ARRAY_BYTES = 2_000_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_BDF_BYTES = 500_000_000
MAX_WHOLE_TEXT_BYTES = 200_000_000

_SHORTEN = "Cut it into shorter parts."


def is_waveforms_rate(fs: float) -> bool:
    """Whether `fs` is within the supported range of sample rates, give or take 1 %."""
    return MIN_RATE_HZ * 0.99 <= fs <= MAX_RATE_HZ * 1.01


def check_rate(fs: float, subject: str, hint: str) -> None:
    """Raise `InputError` about `subject`, with `hint`, if `fs` is outside the supported range."""
    if not is_waveforms_rate(fs):
        raise InputError(
            f"{subject} has {fs:.6g} samples a second; a waveform needs {MIN_RATE_HZ:g} to {MAX_RATE_HZ:,.0f}.", hint
        )


def check_count(samples: int, subject: str) -> None:
    """Raise `InputError` if `subject` has more than `MAX_SAMPLES` samples."""
    if samples > MAX_SAMPLES:
        raise InputError(f"{subject} has {samples:,} samples; the limit is {MAX_SAMPLES:,}.", _SHORTEN)


def check_length(samples: int, fs: float, subject: str) -> None:
    """Raise `InputError` if `subject` has too many samples, or lasts longer than `MAX_DURATION_S`."""
    check_count(samples, subject)
    if samples / fs > MAX_DURATION_S:
        days = samples / fs / DAY_S
        raise InputError(f"{subject} lasts {days:,.1f} days; the limit is {MAX_DURATION_S / DAY_S:g}.", _SHORTEN)


def check_size(size: int, limit: int, subject: str) -> None:
    """Raise `InputError` if `subject` takes more than `limit` bytes."""
    if size > limit:
        raise InputError(
            f"{subject} takes {size / 1e6:,.0f} MB; the limit for its format is {limit / 1e6:,.0f} MB.",
            "Cut it into shorter parts, or save it as WFDB or EDF.",
        )
