"""What a user can say about a recording that its file leaves open."""

from dataclasses import dataclass
from typing import Literal

from cardioflow.config.quantities import parse_quantity
from cardioflow.errors import UsageError
from cardioflow.signals.rates import ForcedRate
from cardioflow.signals.units import COUNTS, UNITS, parse_unit

# Two's complement, or offset binary.
Coding = Literal["twos", "offset"]
# The memory files that `sim` can write.
StimulusForm = Literal["hex", "bin", "coe", "mif"]


@dataclass(frozen=True)
class ReadOptions:
    """What a recording's file leaves open. Each field is an option of the commands; None leaves it to the file."""

    # A name, or a position counted from 0.
    channel: str | None = None
    fs: float | None = None
    unit: str | None = None
    # Whether `fs` holds whatever the file says.
    force_fs: bool = False
    # How the words of a memory file are written.
    radix: int | None = None
    coding: Coding | None = None

    @classmethod
    def parse(
        cls,
        channel: str | int | None,
        fs: str | float | None,
        unit: str | None,
        force_fs: str | float | None = None,
        radix: str | int | None = None,
        coding: Coding | None = None,
    ) -> "ReadOptions":
        """Make the options from values as they are typed, such as `0.5 kHz`. Raises `UsageError` for a wrong one."""
        rate = _rate(fs, "--fs") if force_fs is None else _rate(force_fs, "--force-fs")
        known = None if unit is None else parse_unit(unit)
        if unit is not None and not known:
            raise UsageError(f"--unit: '{unit}' is not a known unit.", f"Choose from: {', '.join([*UNITS, COUNTS])}.")
        name = None if channel is None else str(channel)
        return cls(name, rate, known, force_fs is not None, int(radix) if radix else None, coding)

    @property
    def rate(self) -> float | None:
        """The rate for the readers: `fs`, as a `ForcedRate` if it overrides the file's."""
        return ForcedRate(self.fs) if self.fs and self.force_fs else self.fs


def _rate(typed: str | float | None, option: str) -> float | None:
    hint = f"Give the sample rate in Hz, such as {option} 360."
    try:
        rate = None if typed is None else parse_quantity(typed, "hz")
    except ValueError as error:
        raise UsageError(f"{option}: {error}.", hint) from None
    if rate is not None and rate <= 0:
        raise UsageError(f"{option} must be above 0, not {rate:g}.", hint)
    return rate


AS_STATED = ReadOptions()
