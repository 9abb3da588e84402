"""WFDB headers.

The wfdb package takes over half a second to import, which a cached run cannot pay just to list a record's files.
It also drops letters outside ASCII, and so reads microvolts written with a mu as volts.
"""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from cardioflow.errors import InputError

# Stands for a file or a segment that holds no samples.
ABSENT = "~"

_MAX_BYTES = 10_000_000
_DEFAULT_GAIN = 200.0
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_RECORD = re.compile(
    rf"\S+?(?:/(?P<segments>\d{{1,9}}))?\s+(?P<signals>\d{{1,9}})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S+)?(?:\s+(?P<frames>\d{{1,18}})(?:\s.*)?)?)?"
)
_SIGNAL = re.compile(
    rf"(?P<file>\S+)\s+(?P<format>\d{{1,3}})(?:x(?P<per_frame>[1-9]\d{{0,5}}))?(?::(?P<skew>\d{{1,9}}))?"
    rf"(?:\+(?P<offset>\d{{1,18}}))?(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,18}})\))?(?:/(?P<unit>\S*))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d{1,18})(?:\s+-?\d+){0,3})?(?:\s+(?P<name>.*))?)?)?"
)
_SEGMENT = re.compile(r"(?P<name>\S+)\s+(?P<frames>\d{1,18})")


@dataclass(frozen=True)
class SignalLine:
    """One signal's specification line in a WFDB header."""

    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    """A parsed WFDB header, which lists either signals or segments."""

    path: Path
    # Frames a second, where the header states it.
    fs: float | None
    frames: int | None
    signals: tuple[SignalLine, ...]
    # The name and the number of frames of each.
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...] = ()
    name: str = ""

    def beside(self, name: str) -> Path:
        """Find a file that this header names, perhaps by a path on its author's machine.

        Raises `InputError` if missing.
        """
        folder = self.path.parent
        if not (path := in_either_case(folder / name) or in_either_case(folder / PureWindowsPath(name).name)):
            raise InputError(
                f"{self.path.name} needs {name}, which is missing.", "Keep all of a record's files in one folder."
            )
        return path

    @property
    def has_plain_names(self) -> bool:
        """Whether the wfdb package would find its files, which it seeks in this folder and in the stated case."""
        found = all(self.beside(line.file).name == line.file for line in self.signals if line.file != ABSENT)
        return found and "/" not in self.name and self.path.suffix == ".hea"

    def copy_to(self, folder: Path) -> Path:
        """Link the record into `folder` under the plain names that the wfdb package needs. Returns its path."""
        files = {name: f"signals{at}.dat" for at, name in enumerate(dict.fromkeys(s.file for s in self.signals))}
        for name, plain in files.items():
            (folder / plain).symlink_to(self.beside(name).absolute())
        rows = [line.split(maxsplit=1) for _, line in _lines(self.path)]
        text = "".join(f"{files[name] if at else 'record'} {rest}\n" for at, (name, rest) in enumerate(rows))
        (folder / "record.hea").write_text(text)
        return folder / "record"

    def segment(self, name: str) -> "Header":
        """Read the header of the segment `name`.

        Raises `InputError` if it is missing, invalid or has segments itself.
        """
        header = read_header(self.beside(f"{name}.hea"))
        if header.segments:
            raise _malformed(self.path, f"its segment {name} has segments of its own")
        return header


def is_header(path: Path) -> bool:
    """Whether the path has the suffix of a WFDB header."""
    return path.suffix.lower() == ".hea"


def in_either_case(path: Path) -> Path | None:
    """Find a file whose name, or only its suffix, may have changed case, as on discs and Windows; None if absent."""
    names = (path.name, path.stem + path.suffix.upper(), path.name.upper(), path.name.lower())
    # Unlike Path's test, this one takes a name that is too long.
    return next(filter(os.path.isfile, (path.parent / name for name in names)), None)


def read_header(path: Path) -> Header:
    """Parse a WFDB header. Raises `InputError` if it is unreadable or malformed."""
    every_line = _lines(path)
    lines = [(number, line) for number, line in every_line if not line.startswith("#")]
    comments = tuple(line[1:].strip() for _, line in every_line if line.startswith("#"))
    if not lines:
        raise _malformed(path, "it is empty")
    record = _match(_RECORD, path, *lines[0])
    # Some programs write the record's folder before its name, so data/100 may be a record with no segments.
    has_segments = record["segments"] and not any(len(line.split()) > 2 or "." in line for _, line in lines[1:2])
    stated = int(record["segments" if has_segments else "signals"])
    if len(lines) - 1 != stated:
        kind = "segments" if has_segments else "signals"
        raise _malformed(path, f"it announces {stated} {kind} and lists {len(lines) - 1}")
    fs, frames = float(record["fs"] or 0) or None, int(record["frames"] or 0) or None
    if has_segments:
        segments = (_match(_SEGMENT, path, *line) for line in lines[1:])
        return Header(
            path, fs, frames, (), tuple((found["name"], int(found["frames"])) for found in segments), comments
        )
    signals = tuple(_signal(_match(_SIGNAL, path, *line)) for line in lines[1:])
    return Header(path, fs, frames, signals, (), comments, lines[0][1].split()[0])


def _lines(path: Path) -> list[tuple[int, str]]:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise _malformed(path, f"it is larger than {_MAX_BYTES // 1_000_000} MB")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the file and its permissions.") from None
    try:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = enumerate((line.strip(" \t\0\x1a") for line in re.split(r"\r\n?|\n", text)), 1)
    return [(number, line) for number, line in lines if line]


def _match(pattern: re.Pattern[str], path: Path, number: int, line: str) -> re.Match[str]:
    found = pattern.fullmatch(line[:1000])
    if not found:
        raise _malformed(path, f"line {number} reads {line[:60]!a}")
    return found


def _signal(found: re.Match[str]) -> SignalLine:
    gain = float(found["gain"] or 0)
    return SignalLine(
        file=found["file"],
        format=int(found["format"]),
        per_frame=int(found["per_frame"] or 1),
        skew=int(found["skew"] or 0),
        offset=int(found["offset"] or 0),
        # The format says to take an uncalibrated signal for 200 codes a millivolt.
        gain=gain or _DEFAULT_GAIN,
        baseline=int(found["baseline"] or found["zero"] or 0),
        unit=found["unit"] or "mV",
        name=found["name"] or "",
    )


def _malformed(path: Path, reason: str) -> InputError:
    return InputError(f"{path.name} is not a valid WFDB header: {reason}.", "Get a fresh copy of the record.")
