"""WFDB annotation files, read some thirty times faster than the wfdb package reads them."""

import re
from pathlib import Path

import numpy as np

from cardioflow.errors import InputError
from cardioflow.signals.limits import check_size
from cardioflow.signals.recording import Annotations

# By code. A space stands for a code without a meaning.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
_SKIP, _AUX = 59, 63
_MAX_BYTES = 100_000_000
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")


def read_marks(path: Path, frame_hz: float, fs: float) -> Annotations:
    """Read a WFDB annotation file, with its times converted to samples at `fs`.

    Marks count frames at `frame_hz`, unless the file states its own clock. Raises `InputError` if it is truncated.
    """
    check_size(path.stat().st_size, _MAX_BYTES, path.name)
    marks = _decode(path)
    for _, _, note in marks[:10]:
        if stated := _RESOLUTION.match(note):
            frame_hz = float(stated[1]) or frame_hz
    marks = [mark for mark in marks if mark[1] != " " and mark[:2] != (0, '"')]
    marks.sort(key=lambda mark: mark[0])
    samples = np.rint(np.array([mark[0] for mark in marks]) * (fs / frame_hz)).astype(np.int64)
    return Annotations(samples, tuple(mark[1] for mark in marks), tuple(mark[2] for mark in marks))


def _decode(path: Path) -> list[tuple[int, str, str]]:
    data = path.read_bytes()
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    marks: list[tuple[int, str, str]] = []
    time = at = 0
    while at < len(words):
        code, value = divmod(words[at], 1024)
        at += 1
        if code == value == 0:
            return marks
        if code < _SKIP:
            time += value
            marks.append((time, _SYMBOLS[code] if code < len(_SYMBOLS) else " ", ""))
        elif code == _SKIP:
            step = data[2 * at + 2 : 2 * at + 4] + data[2 * at : 2 * at + 2]
            time += int.from_bytes(step, "little", signed=True)
            at += 2
        elif code == _AUX:
            if marks:
                marks[-1] = (*marks[-1][:2], data[2 * at : 2 * at + value].partition(b"\0")[0].decode("latin-1"))
            at += (value + 1) // 2
    raise InputError(
        f"{path.name} is cut short, or is not a WFDB annotation file.",
        "Get a fresh copy, or move it away to run without a score.",
    )
