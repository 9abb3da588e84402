"""One short ECG, to be written in many forms and read back."""

from pathlib import Path

import numpy as np
import pytest

from cardioflow.errors import InputError
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic import synthesise

FS = 360
# Whole microvolts, so that every format can hold it exactly.
MV = synthesise("beats").values[: 4 * FS].astype(float).round(3)
UV = np.rint(MV * 1000).astype(int)
TIMES = np.arange(len(MV)) / FS
BREATH = np.sin(TIMES).round(3)


def write_rows(heading, row, footer="", name="ecg.csv", encoding="utf-8", newline="\n"):
    """`row` is a format string, or a function, of the sample's number n, its time t, and mv, uv and breath."""
    form = row.format if isinstance(row, str) else row
    rows = (form(n=n, t=TIMES[n], mv=MV[n], uv=UV[n], breath=BREATH[n]) for n in range(len(MV)))
    text = heading + "".join(f"{line}\n" for line in rows if line is not None) + footer
    Path(name).write_text(text, encoding=encoding, newline=newline)
    return name


def read(name, signal="ecg", *, channel=None, fs=None, unit=None, **more):
    return read_recording(Path(name), signal, ReadOptions.parse(channel, fs, unit, **more))


def refusal(name, signal="ecg", **options):
    """The whole message, then the hint."""
    with pytest.raises(InputError) as caught:
        read(name, signal, **options)
    return f"{caught.value.message} {caught.value.hint}"


def assert_is_the_ecg(recording, unit="mV", values=MV, atol=1e-5):
    assert (recording.fs, recording.unit) == (FS, unit)
    np.testing.assert_allclose(recording.values, values, atol=atol, rtol=1e-6)
