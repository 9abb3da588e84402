"""What the probes of a simulation recorded."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import ToolError
from cardioflow.signals.detections import write_csv


@dataclass(frozen=True)
class ProbeTrace:
    """One probe's values, one for each core sample from `start_s` on."""

    name: str
    start_s: float
    rate_hz: float
    # NaN where the signal is unknown (X).
    values: NDArray[np.float32]


def write_probe_table(
    path: Path, recorded: str, names: Sequence[str], samples: range, rate_hz: float
) -> list[ProbeTrace]:
    """Write the recorded probes as CSV, and return their traces. Raises `ToolError` if rows are missing.

    `recorded` has a line of decimal values for each of `samples`. An X or Z becomes an empty cell.
    """
    if any(letter in recorded for letter in "xXzZ"):
        recorded = re.sub("[xXzZ]", "nan", recorded)
    rows = recorded.replace("nan", "").split("\n")[:-1]
    if len(rows) != len(samples):
        raise ToolError(
            f"The probes hold {len(rows):,} of {len(samples):,} samples.", "Check that the disk is not full."
        )
    write_csv(path, ["time_s", *names], ())
    with path.open("a") as file:
        file.writelines(f"{sample / rate_hz:.6f},{row}\n" for sample, row in zip(samples, rows, strict=True))
    values = np.loadtxt(io.StringIO(recorded), np.float32, delimiter=",", ndmin=2)
    return [
        ProbeTrace(name, samples.start / rate_hz, rate_hz, column) for name, column in zip(names, values.T, strict=True)
    ]
