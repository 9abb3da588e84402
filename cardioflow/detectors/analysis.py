"""What a detector's optional `analyse` function adds to a simulation's result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Analysis:
    """Extra metrics, tables, traces and notes for a simulation's result."""

    metrics: Mapping[str, float] = field(default_factory=dict)
    # Each table is written as NAME.csv, and each row maps a column to its value.
    tables: Mapping[str, Sequence[Mapping[str, float | str]]] = field(default_factory=dict)
    # Curves to draw over the signal: one value per core sample, in codes, NaN where there is none.
    traces: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    # What the user should know about this run, by name.
    notes: Mapping[str, str] = field(default_factory=dict)
