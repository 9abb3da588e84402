"""One channel of a recording, and what is known about it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Annotations:
    """Reference marks in WFDB's vocabulary, in time order, at the recording's own rate.

    Beats have their beat symbol, `+` starts the rhythm named in its note, `[` and `]` bound fibrillation,
    and `(` and `)` bound a wave. In a pressure signal, `N` is an upstroke and `D` a dicrotic notch.
    """

    samples: NDArray[np.int64]
    symbols: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Recording:
    """One channel of a recording, with its rate, unit and annotations."""

    name: str
    # Evenly spaced, NaN where the recording has a gap.
    values: NDArray[np.float32]
    fs: float
    # "mV" or "mmHg", or "counts" where the scale is unknown.
    unit: str
    channel: str
    annotations: Annotations | None = None
    # Notes on assumptions and defects, by subject.
    notes: dict[str, str] = field(default_factory=dict)
    synthetic: bool = False
    # Wave bounds from a file of their own (`.q1c`), which may cover only some beats.
    waves: Annotations | None = None
    # "ecg" or "pressure".
    signal: str = "ecg"
    # Whether `waves` marks every beat from its first mark to its last, as the file of one lead does.
    waves_unbroken: bool = False
    # Whether the record's other files show that time without an AF mark is free of AF.
    marks_all_af: bool = False
    # One rhythm for the whole record, from a table: "af", "normal", "other" or "noise".
    label: str | None = None
    # Whether these are the very samples that a core took, so that they need no conditioning at that rate.
    is_as_taken: bool = False

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.fs


@dataclass(frozen=True)
class Stimulus:
    """A recording as a core sees it. Core sample `n` lies at `n / rate_hz` seconds."""

    # Ends with a held value that lets the core finish its last decision, unless the recording `is_as_taken`.
    samples: NDArray[np.int32]
    rate_hz: float
    # A code stands for `code * step + offset` in the recording's unit.
    step: float
    offset: float
    notes: dict[str, str] = field(default_factory=dict)
