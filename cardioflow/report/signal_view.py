"""A recording and its detections as compact data, for the zoomable plot of the HTML report."""

import base64
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.report.excerpts import Scene
from cardioflow.signals.probe_table import ProbeTrace
from cardioflow.signals.window import Window

_MOST_POINTS = 1 << 20
_LARGEST_CODE = 32767
GAP_CODE = -32768

# Probes share a scale if their largest values are within this factor, as a feature's and its threshold's are.
_SAME_SCALE = 8


@dataclass(frozen=True)
class Focus:
    """What the user asked to see."""

    window: Window | None = None
    probes: Sequence[ProbeTrace] = ()

    def rows(self) -> list[list[ProbeTrace]]:
        """Group the probes into plot rows: up to three neighbours of similar magnitude share one."""
        rows: list[list[ProbeTrace]] = []
        last = 0.0
        for probe in self.probes:
            size = float(np.fmax.reduce(np.abs(probe.values), initial=0))
            if min(size, last) > _SAME_SCALE and 1 / _SAME_SCALE < size / last < _SAME_SCALE and len(rows[-1]) < 3:
                rows[-1].append(probe)
            else:
                rows.append([probe])
            last = size
        return rows


NO_FOCUS = Focus()


def envelope(values: NDArray[np.float32], width: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The least and the greatest of every `width` samples; NaN where all are gaps."""
    starts = np.arange(0, len(values), width)
    return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)


def _packed(values: NDArray[np.float32], fs: float, start_s: float = 0.0) -> dict[str, object]:
    """A sample stands for `code * step + offset`, and `GAP_CODE` for a gap."""
    if len(values) > _MOST_POINTS:
        width = math.ceil(2 * len(values) / _MOST_POINTS)
        values, fs = np.column_stack(envelope(values, width)).ravel(), 2 * fs / width
    known = np.isfinite(values)
    low, high = (float(values[known].min()), float(values[known].max())) if known.any() else (0.0, 0.0)
    offset, step = (low + high) / 2, (high - low) / (2 * _LARGEST_CODE) or 1.0
    codes = np.rint((values.astype(np.float64) - offset) / step)
    samples = base64.b64encode(np.where(known, codes, GAP_CODE).astype("<i2").tobytes()).decode()
    return {"fs": fs, "start_s": start_s, "step": step, "offset": offset, "samples_base64": samples}


def write_view(path: Path, title: str, scene: Scene, focus: Focus = NO_FOCUS) -> None:
    """Write the scene as JSON for the report's zoomable plot."""
    recording, score = scene.recording, scene.score
    view = {
        "title": title,
        "unit": recording.unit,
        "duration_s": recording.duration_s,
        **_packed(recording.values, recording.fs),
        "window": focus.window,
        "probes": [[{"name": p.name, **_packed(p.values, p.rate_hz, p.start_s)} for p in row] for row in focus.rows()],
        "detections": [[round(found.time_s, 4), found.kind] for found in scene.detections],
        "missed": [round(time_s, 4) for time_s in (score.missed if score else ())],
        "false": [round(time_s, 4) for time_s in (score.false if score else ())],
        "spans": [[round(span.start_s, 4), round(span.end_s, 4), span.label] for span in scene.spans],
    }
    path.write_text(json.dumps(view, separators=(",", ":")))
