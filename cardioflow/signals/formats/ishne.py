"""ISHNE 1.0, the exchange format of Holter recorders: a fixed header, then 16-bit samples of all leads in turn.

Its one library on PyPI has had no release since 2020, and loads every lead of a day's recording at once.
"""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.formats.identify import COPY_AGAIN
from cardioflow.signals.limits import check_length
from cardioflow.signals.rates import settle_rate

_MOST_LEADS = 12
# The fields that we need, each with its type and its place.
_FIELDS = {
    "samples": ("<i4", 14),
    "start": ("<i4", 22),
    "leads": ("<i2", 156),
    "lead_codes": (f"({_MOST_LEADS},)<i2", 158),
    "nanovolts": (f"({_MOST_LEADS},)<i2", 206),
    "fs": ("<i2", 272),
}
_HEADER_BYTES = 522
_LEAD_NAMES = dict(enumerate(("X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF"), start=2))
_LEAD_NAMES |= dict(enumerate(("V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"), start=11))
_LEAD_OFF = -32768
_BLOCK_ROWS = 1 << 18


def list_channels(path: Path) -> list[Channel]:
    """List the leads of an ISHNE file. Raises `InputError` if its header is damaged or truncated."""
    if path.stat().st_size < _HEADER_BYTES:
        raise InputError(f"{path.name} is cut short: it ends within its ISHNE header.", COPY_AGAIN)
    header = {name: np.fromfile(path, form, 1, offset=at)[0].tolist() for name, (form, at) in _FIELDS.items()}
    if not 1 <= header["leads"] <= _MOST_LEADS:
        raise InputError(f"The ISHNE header of {path.name} is damaged: it states {header['leads']} leads.", COPY_AGAIN)
    if header["start"] < _HEADER_BYTES:
        raise InputError(f"The ISHNE header of {path.name} is damaged: it puts the samples within itself.", COPY_AGAIN)
    return [
        Channel(
            f"ECG {_LEAD_NAMES.get(code, '')}".strip(),
            "mV" if header["nanovolts"][index] > 0 else "",
            functools.partial(_load, path, header, index),
            fs=header["fs"] if header["fs"] > 0 else None,
        )
        for index, code in enumerate(header["lead_codes"][: header["leads"]])
    ]


def _load(path: Path, header: dict[str, Any], index: int, given: float | None) -> Trace:
    fs = settle_rate([header["fs"]] if header["fs"] > 0 else [], given, path.name)
    leads, stated, nanovolts = header["leads"], header["samples"], header["nanovolts"][index]
    rows = max(0, path.stat().st_size - header["start"]) // (2 * leads)
    # Some recorders state the samples of one lead, and some those of all.
    stated = rows if stated <= 0 or stated // leads == rows else stated
    rows = min(rows, stated)
    check_length(rows, fs, path.name)
    values = np.empty(rows, np.float32)
    for first in range(0, rows, _BLOCK_ROWS):
        part = values[first : first + _BLOCK_ROWS]
        codes = np.fromfile(path, "<i2", len(part) * leads, offset=header["start"] + 2 * leads * first)[index::leads]
        part[:] = np.where(codes == _LEAD_OFF, np.nan, codes * (nanovolts / 1e6 if nanovolts > 0 else 1))
    return Trace(values, fs).of_stated_length(stated)
