"""A core's events in the recording's own time base and unit."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.events import Event, EventField, EventLayout
from cardioflow.signals.recording import Recording, Stimulus
from cardioflow.storage.files import legible

Cell = int | float | str


@dataclass(frozen=True, slots=True)
class Detection:
    """An event in the recording's own time base, with its fields converted to the columns of the events file."""

    time_s: float
    sample: int
    kind: str
    columns: Mapping[str, Cell] = field(default_factory=dict)

    @property
    def is_noisy(self) -> bool:
        return self.columns.get("quality") == "noisy"


def has_quality(detections: Sequence[Detection]) -> bool:
    """Whether the core flags each detection as `good` or `noisy`."""
    return bool(detections) and detections[0].columns.get("quality") in ("good", "noisy")


def column_name(part: EventField, unit: str) -> str:
    """Return a field's column name: NAME_time_s for a position, NAME_ms for a duration, NAME_UNIT for an amplitude."""
    suffixes = {"count": "", "amplitude": f"_{unit.lower()}", "samples": "_ms"}
    return part.name + suffixes.get(part.unit, "_time_s")


def locate(events: Iterable[Event], layout: EventLayout, stimulus: Stimulus, recording: Recording) -> list[Detection]:
    """Convert events to detections, in time order. Bulk data and events outside the recording are left out."""
    parts = [(column_name(part, recording.unit), part) for part in layout.fields]
    detections = []
    for event in events:
        time_s = event.sample / stimulus.rate_hz - layout.latency_s
        sample = round(time_s * recording.fs)
        if event.kind in layout.kinds and 0 <= sample < len(recording.values):
            columns = {name: _convert(part, event, stimulus, time_s) for name, part in parts} if parts else {}
            detections.append(Detection(round(time_s, 6), sample, event.kind, columns))
    return sorted(detections, key=lambda detection: detection.time_s)


def _convert(part: EventField, event: Event, stimulus: Stimulus, time_s: float) -> Cell:
    value = event.fields[part.name]
    if part.unit == "count":
        return part.labels[value] if 0 <= value < len(part.labels) else value
    if part.unit == "amplitude":
        return float(f"{value * stimulus.step + stimulus.offset:.6g}")
    if part.unit == "samples":
        return round(1000 * value / stimulus.rate_hz, 3)
    return round(time_s + (value if part.unit == "samples_after" else -value) / stimulus.rate_hz, 6)


def write_detections(path: Path, detections: Iterable[Detection], layout: EventLayout, unit: str) -> None:
    """Write the detections as the events CSV file. `unit` is the recording's."""
    header = ["time_s", "sample", "kind", *(column_name(part, unit) for part in layout.fields)]
    write_csv(path, header, ([d.time_s, d.sample, d.kind, *d.columns.values()] for d in detections))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table in which no text can pass for a spreadsheet formula."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return "'" * cell.startswith(("=", "+", "-", "@", "\t", "\r")) + legible(cell)
