"""EDF, EDF+ and their 24-bit relative BDF."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.limits import MAX_BDF_BYTES, check_length, check_size
from cardioflow.signals.rates import settle_rate

_Signal = edfio.EdfSignal | edfio.BdfSignal

_BLOCK_BYTES = 32_000_000
_RECORD_COUNT, _RECORD_DURATION = slice(236, 244), slice(244, 252)
_EXPORT_AGAIN = "It is damaged or cut short. Export or copy it again."


def list_channels(path: Path) -> list[Channel]:
    """List the signals of an EDF or BDF file. Raises `InputError` if its header is damaged."""
    signals: Sequence[_Signal] = _open(path).signals
    return [
        Channel(
            signal.label.strip(),
            signal.physical_dimension if _calibration(signal) else "",
            functools.partial(_load, path, index),
            fs=signal.sampling_frequency,
        )
        for index, signal in enumerate(signals)
    ]


def _open(path: Path) -> edfio.Edf | edfio.Bdf:
    stored, header = _header(path)
    is_edf = header.startswith(b"0")
    if is_edf and stored == header:
        return edfio.read_edf(path, header_encoding="latin-1")
    check_size(path.stat().st_size, MAX_BDF_BYTES, path.name)
    content = header + path.read_bytes()[len(header) :]
    return (edfio.read_edf if is_edf else edfio.read_bdf)(content, header_encoding="latin-1")


def _header(path: Path) -> tuple[bytes, bytes]:
    """Return the header as stored, and as repaired to the standard: space-padded, with decimal points."""
    with path.open("rb") as file:
        stored = file.read(256)
        signals = int(_size(path, stored, "number of signals", slice(252, 256)))
        stored += file.read(256 * signals)
    if len(stored) < 256 * (signals + 1):
        raise InputError(f"{path.name} ends within its header.", _EXPORT_AGAIN)
    header = bytearray(stored.replace(b"\0", b" "))
    # The duration of a data record, and each signal's physical and digital range.
    for span in (_RECORD_DURATION, slice(256 + 104 * signals, 256 + 136 * signals)):
        header[span] = header[span].replace(b",", b".")
    _size(path, header, "duration of a data record", _RECORD_DURATION, whole=False)
    sizes = {"number of bytes in the header": slice(184, 192), "number of data records": _RECORD_COUNT}
    for at in range(signals):
        start = 256 + 216 * signals + 8 * at
        sizes[f"number of samples in a data record of signal {at}"] = slice(start, start + 8)
    for name, span in sizes.items():
        if not re.fullmatch(rb" *-?\d+ *", header[span]):
            header[span] = f"{_size(path, header, name, span):<8.0f}".encode()
    return stored, bytes(header)


def _size(path: Path, header: bytes | bytearray, name: str, span: slice, whole: bool = True) -> float:
    text = header[span].decode("latin-1").strip(" \0")
    if not re.fullmatch(r"\+?\d+(?:\.0*)?" if whole else r"\+?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", text):
        raise InputError(f"In the header of {path.name}, the {name} reads {text!a}.", _EXPORT_AGAIN)
    return float(text)


def _calibration(signal: _Signal) -> tuple[float, float] | None:
    """Gain and offset. Where the header gives none, edfio would hand on raw codes under the stated unit."""
    try:
        gain = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
    except (ValueError, ZeroDivisionError):
        return None
    return (gain, signal.physical_min - gain * signal.digital_min) if gain else None


def _load(path: Path, index: int, given: float | None) -> Trace:
    edf = _open(path)
    signal, records = edf.signals[index], edf.num_data_records
    fs = settle_rate([signal.sampling_frequency], given, path.name)
    width = signal.samples_per_data_record
    starts = _record_starts(path, edf, signal) if edf.reserved[3:5] == "+D" and records else np.arange(records) * width
    length = int(starts[-1]) + width if records else 0
    check_length(length, fs, path.name)

    gain, offset = _calibration(signal) or (1.0, 0.0)
    values = np.full(length, np.nan, np.float32)
    block = max(1, _BLOCK_BYTES * records // path.stat().st_size)
    for first in range(0, records, block):
        # A fresh map of the file for each block lets go of the pages that have been read.
        source = _open(path).signals[index] if isinstance(edf, edfio.Edf) else signal
        stop = min(first + block, records)
        codes: NDArray[np.integer] = source.get_digital_slice(
            first * edf.data_record_duration, stop * edf.data_record_duration
        )
        for start, record in zip(starts[first:stop], codes.reshape(-1, width), strict=True):
            values[start : start + width] = record * gain + offset

    stated = int(_header(path)[1][_RECORD_COUNT])
    notes = {"length": f"The file is cut short: it holds {records:,} of its {stated:,} data records."}
    return Trace(values, fs, notes if records < stated else {})


def _record_starts(path: Path, edf: edfio.Edf | edfio.Bdf, signal: _Signal) -> NDArray[np.int64]:
    """The sample at which each record of a file with interruptions starts. edfio does not tell."""
    with path.open("rb") as file:
        header = _header(path)[1][256:]
        count, sample_bytes = len(header) // 256, 2 if isinstance(edf, edfio.Edf) else 3
        sizes = [sample_bytes * int(header[216 * count + 8 * at :][:8]) for at in range(count)]
        clock = [header[16 * at + 4 : 16 * at + 15] for at in range(count)].index(b"Annotations")
        onsets = []
        for record in range(edf.num_data_records):
            file.seek(edf.bytes_in_header_record + record * sum(sizes) + sum(sizes[:clock]))
            onsets.append(float(file.read(sizes[clock]).partition(b"\x14")[0]))
    starts: NDArray[np.int64] = np.rint((np.array(onsets) - onsets[0]) * signal.sampling_frequency).astype(np.int64)
    if (np.diff(starts) < signal.samples_per_data_record - 1).any():
        raise InputError(f"The data records of {path.name} overlap in time.", "Export it again.")
    return starts
