"""Find the files behind a recording's name. A cached run uses this, so its imports stay light."""

import dataclasses
import os
from pathlib import Path

from cardioflow.errors import InputError, suggest
from cardioflow.signals.formats.wfdb_header import ABSENT, in_either_case, is_header, read_header
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.record_labels import label_table

BEAT_MARKS = ".atr"
WAVE_MARKS = ".q1c"
# Beats that a program found and nobody checked. They are never scored.
UNAUDITED_BEATS = ".qrs"
LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")

# The libraries whose versions can change what is read.
READER_LIBRARIES = ("numpy", "scipy", "wfdb", "edfio", "h5py", "openpyxl", "pydicom", "bioread", "soundfile")

_WFDB_SUFFIXES = (".hea", ".dat", ".mat", BEAT_MARKS, WAVE_MARKS)


def recording_inputs(recording: str | Path | None, reading: ReadOptions) -> list[object]:
    """All that decides the samples, for a run's cache key. No recording means the synthetic one."""
    files = recording_files(Path(recording)) if recording else []
    return [[(file.name, file) for file in files], dataclasses.asdict(reading)]


def recording_files(path: Path) -> list[Path]:
    """Every file that a result depends on: headers, segments, samples and annotations."""
    main = main_file(path)
    files = [main]
    if is_header(main):
        header = read_header(main)
        for part in [header, *(header.segment(name) for name, _ in header.segments if name != ABSENT)]:
            files += [part.path, *(part.beside(line.file) for line in part.signals if line.file != ABSENT)]
        files += filter(None, (lead_marks_file(main, line.name) for line in header.signals))
    files += filter(None, (annotation_file(main, suffix) for suffix in (BEAT_MARKS, WAVE_MARKS, UNAUDITED_BEATS)))
    files += filter(None, [label_table(main)])
    return list(dict.fromkeys(files))


def main_file(path: Path) -> Path:
    """Return a WFDB record's header, from any of its names, or else the file itself. Raises `InputError` if missing."""
    try:
        return _main_file(path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the path and its permissions.") from None


def annotation_file(main: Path, suffix: str) -> Path | None:
    """Return the recording's annotation file with this suffix, or None if there is none."""
    # PhysioNet names the annotations of NAME.edf NAME.edf.atr.
    return in_either_case(main.with_suffix(suffix) if is_header(main) else main.with_name(main.name + suffix))


def lead_marks_file(main: Path, lead: str) -> Path | None:
    """The wave bounds of one lead: NAME.ii, or NAME.atr_ii in the first version of ludb."""
    if (lead := lead.lower()) not in LEADS:
        return None
    return annotation_file(main, f".{lead}") or annotation_file(main, f"{BEAT_MARKS}_{lead}")


def _main_file(path: Path) -> Path:
    if path.suffix.lower() in _WFDB_SUFFIXES and (header := in_either_case(path.with_suffix(".hea"))):
        unrelated = path.suffix.lower() == ".mat" and all(
            line.file.lower() != path.name.lower() for line in read_header(header).signals
        )
        if not unrelated:
            return header
    if path.is_file():
        if not os.access(path, os.R_OK):
            raise InputError(f"Cannot read {path}: Permission denied.", "Check the path and its permissions.")
        return path
    if header := in_either_case(Path(f"{path}.hea")):
        return header
    if path.is_dir():
        headers = sorted(filter(is_header, path.iterdir()))
        example = f", such as {headers[0].with_suffix('')}" if headers else ""
        raise InputError(
            f"{path} is a folder, not a recording.",
            f"Name one recording{example}, or score a whole folder with `cardioflow eval --data`.",
        )
    if path.exists():
        raise InputError(f"{path} is not a regular file.", "Save the recording to a file first.")
    for suffix in (".dat", ".DAT"):
        if Path(f"{path}{suffix}").is_file():
            raise InputError(f"{path}{suffix} has no header.", f"Put {path.name}.hea in the same folder.")
    neighbours = sorted(file.stem if file.suffix in _WFDB_SUFFIXES else file.name for file in path.parent.glob("*"))
    nearest = suggest(path.name, neighbours)
    raise InputError(f"There is no recording {path}.", nearest if nearest.startswith("Did") else "Check the path.")
