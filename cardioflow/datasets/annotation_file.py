"""Detections as a WFDB annotation file. The wfdb package would take longer over this than the simulation does."""

import struct
from collections.abc import Iterator, Sequence

from cardioflow.config.schema import Task
from cardioflow.signals.detections import Detection

SUFFIX = ".det"

_NORMAL, _VENTRICULAR, _DIASTOLE, _NOTE, _RHYTHM, _SKIP, _AUX = 1, 5, 21, 22, 28, 59, 63
_VF_BEGINS, _VF_ENDS = 32, 33
_LONGEST_STEP = 1023
_CODES = {"qrs": _NORMAL, "normal": _NORMAL, "upstroke": _NORMAL, "abnormal": _VENTRICULAR, "notch": _DIASTOLE}
_RHYTHMS = {"normal": "(N", "af": "(AFIB", "vf": "(VF", "unusable": "(NOISE"}


def encode_annotations(task: Task, detections: Sequence[Detection], fs: float) -> bytes:
    """Encode detections as the content of a WFDB annotation file.

    Beats are `N` or `V`, notches `D`, and each change of rhythm is a `+`. VF also lies between `[` and `]`.
    """
    # WFDB's own way to state the rate: a note at sample 0, closed by a step back and a step forward.
    content = [_word(_NOTE, 0), _aux(f"## time resolution: {fs:.12g}"), _skip(-1), _word(0, 1)]
    previous = 0
    for sample, code, note in _marks(task, detections):
        step, previous = sample - previous, sample
        content += [_skip(step), _word(code, 0)] if step > _LONGEST_STEP else [_word(code, step)]
        if note:
            content.append(_aux(note))
    return b"".join([*content, _word(0, 0)])


def _marks(task: Task, detections: Sequence[Detection]) -> Iterator[tuple[int, int, str]]:
    # These follow the scoring of kinds that only a user's detector has.
    all_are_beats = task == "beats" and not any(found.kind == "qrs" for found in detections)
    other_code = _VENTRICULAR if task == "morphology" else _NOTE
    last_kind = None
    for found in detections:
        if task == "rate":
            yield found.sample, _NOTE, " ".join(f"{name}={value}" for name, value in found.columns.items())
        elif task != "rhythm":
            code = _NORMAL if all_are_beats else _CODES.get(found.kind, other_code)
            yield found.sample, code, found.kind if code == _NOTE else ""
        elif found.kind != last_kind:
            if "vf" in (found.kind, last_kind):
                yield found.sample, _VF_BEGINS if found.kind == "vf" else _VF_ENDS, ""
            yield found.sample, _RHYTHM, _RHYTHMS.get(found.kind, f"({found.kind.upper()}")
        last_kind = found.kind


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _skip(samples: int) -> bytes:
    return _word(_SKIP, 0) + struct.pack("<hH", samples >> 16, samples & 0xFFFF)


def _aux(text: str) -> bytes:
    return _word(_AUX, len(text)) + text.encode("ascii") + b"\0" * (len(text) % 2)
