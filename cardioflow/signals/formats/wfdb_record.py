"""WFDB records: one or many segments, one or many rates."""

import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.formats.wfdb_header import ABSENT, Header, SignalLine, read_header
from cardioflow.signals.limits import check_length
from cardioflow.signals.rates import settle_rate
from cardioflow.signals.units import conversion

_BLOCK_SAMPLES = 1 << 19
# For each format: the bytes that a sample takes (0 if compressed), and the bits of its value.
_FORMATS = {
    8: (1, 32), 16: (2, 16), 24: (3, 24), 32: (4, 32), 61: (2, 16), 80: (1, 8), 160: (2, 16), 212: (3 / 2, 12),
    310: (4 / 3, 10), 311: (4 / 3, 10), 508: (0, 8), 516: (0, 16), 524: (0, 24),
}  # fmt: skip
_FRESH_COPY = "Get a fresh copy of the record."


def list_channels(path: Path) -> list[Channel]:
    """List the signals of a WFDB record, from the path of its header."""
    header = read_header(path)
    # The first segment describes the whole record, whether it is a layout or holds samples.
    first = next((header.segment(name) for name, _ in header.segments if name != ABSENT), header)
    return [
        Channel(
            line.name,
            line.unit,
            functools.partial(_load, header, line, index),
            fs=header.fs and header.fs * line.per_frame,
            per_frame=line.per_frame,
        )
        for index, line in enumerate(first.signals)
    ]


def _load(header: Header, line: SignalLine, index: int, given: float | None) -> Trace:
    fs = settle_rate([header.fs * line.per_frame] if header.fs else [], given, header.path.name)
    frames = sum(frames for _, frames in header.segments) if header.segments else _frames(header, line)
    check_length(frames * line.per_frame, fs, header.path.name)
    values = np.full(frames * line.per_frame, np.nan, np.float32)
    if not header.segments:
        _fill(values, header, index)
    by_name, start = bool(header.segments) and header.segments[0][1] == 0, 0
    for name, frames in header.segments:
        part = values[start : start + frames * line.per_frame]
        start += len(part)
        if name != ABSENT and frames:
            segment = header.segment(name)
            names = [other.name for other in segment.signals]
            if not by_name:
                _fill_segment(part, segment, index, line, header)
            elif line.name in names:
                _fill_segment(part, segment, names.index(line.name), line, header)
    return Trace(values, fs)


def _fill_segment(part: NDArray[np.float32], segment: Header, index: int, whole: SignalLine, record: Header) -> None:
    line = segment.signals[index] if index < len(segment.signals) else None
    scale = line and conversion(line.unit, whole.unit)
    if not line or not scale or (segment.fs, line.per_frame) != (record.fs, whole.per_frame):
        raise InputError(
            f"{segment.path.name} and {record.path.name} disagree on the rate or unit of channel {whole.name}.",
            f"Read the segment alone, with --input {segment.path.with_suffix('')}.",
        )
    _fill(part, segment, index)
    part *= scale


def _frame_bytes(header: Header, line: SignalLine) -> float:
    if line.format not in _FORMATS or line.file == ABSENT:
        raise InputError(
            f"{header.path.name} holds no samples in a known format (it states format {line.format}).",
            "If it describes the layout of a record with segments, name that record.",
        )
    return _FORMATS[line.format][0] * sum(other.per_frame for other in header.signals if other.file == line.file)


def _frames(header: Header, line: SignalLine) -> int:
    """The stated length, once it is clear that the file holds that much."""
    frame_bytes = _frame_bytes(header, line)
    if not frame_bytes:
        if header.frames is None:
            raise InputError(f"{header.path.name} states no length for its compressed signals.", _FRESH_COPY)
        return header.frames
    held = max(0, int((header.beside(line.file).stat().st_size - line.offset) / frame_bytes + 1e-6))
    if header.frames and held < header.frames:
        raise InputError(
            f"{line.file} is cut short: it holds {held:,} of the {header.frames:,} samples that "
            f"{header.path.name} states.",
            f"Get a fresh copy, or change the length in the header's first line to {held}.",
        )
    return header.frames or held


def _fill(values: NDArray[np.float32], header: Header, index: int) -> None:
    line = header.signals[index]
    frames = _frames(header, line)
    invalid = -(1 << _FORMATS[line.format][1] - 1)
    start = 0
    for codes in (_direct_blocks if line.format in (16, 80, 212) else _library_blocks)(header, index, frames):
        part = values[start : start + len(codes)]
        codes = codes[: len(part)]
        part[:] = (codes - float(line.baseline)) / line.gain
        part[codes == invalid] = np.nan
        start += len(part)


def _direct_blocks(header: Header, index: int, frames: int) -> Iterator[NDArray[np.integer]]:
    """The formats of nearly all databases. Reading them here spares `eval` a third of its time."""
    line = header.signals[index]
    width = sum(other.per_frame for other in header.signals if other.file == line.file)
    column = sum(other.per_frame for other in header.signals[:index] if other.file == line.file)
    # An even number of frames is a whole number of bytes.
    block = 2 * max(1, _BLOCK_SAMPLES // width // 2)
    with header.beside(line.file).open("rb") as file:
        file.seek(line.offset)
        for start in range(0, frames, block):
            codes = _unpack(file.read(int(block * _frame_bytes(header, line))), line.format)
            rows = min(block, frames - start)
            table = codes[: rows * width].reshape(rows, width)
            yield table[max(0, line.skew - start) :, column : column + line.per_frame].ravel()


def _unpack(data: bytes, format: int) -> NDArray[np.integer]:
    if format == 16:
        return np.frombuffer(data, "<i2", len(data) // 2)
    if format == 80:
        return np.frombuffer(data, np.uint8).astype(np.int16) - 128
    low, high, next_low = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).T.astype(np.int16)
    pairs = np.stack((low << 4 | high << 12, next_low << 4 | high >> 4 << 12), axis=1)
    return pairs.ravel() >> 4


def _library_blocks(header: Header, index: int, frames: int) -> Iterator[NDArray[np.integer]]:
    import wfdb

    line = header.signals[index]
    # Format 8 holds differences, and wfdb cannot read part of a record of unstated length.
    whole = line.format == 8 or header.frames is None
    block = max(1, frames if whole else 4 * _BLOCK_SAMPLES // line.per_frame)
    with tempfile.TemporaryDirectory() as folder:
        name = header.path.absolute().with_suffix("") if header.has_plain_names else header.copy_to(Path(folder))
        for start in range(0, frames, block):
            stop = None if whole else min(start + block, frames)
            yield wfdb.rdrecord(str(name), start, stop, [index], physical=False, smooth_frames=False).e_d_signal[0]
