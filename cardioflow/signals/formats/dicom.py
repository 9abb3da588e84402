"""DICOM waveforms, as ECG carts and catheter laboratories store them."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.limits import MAX_ARRAY_BYTES, check_size
from cardioflow.signals.rates import settle_rate

# By Waveform Sample Interpretation. The two that are left out hold companded sound.
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}


def list_channels(path: Path) -> list[Channel]:
    check_size(path.stat().st_size, MAX_ARRAY_BYTES, path.name)
    # Forced, since some programs leave out the preamble.
    dataset: Any = pydicom.dcmread(path, force=True)
    if not (groups := dataset.get("WaveformSequence")):
        content = "a picture" if "PixelData" in dataset else "a document" if "EncapsulatedDocument" in dataset else ""
        raise InputError(
            f"{path.name} is a DICOM file with {content and f'{content} and '}no waveform.",
            "Export the ECG as a DICOM waveform, or as CSV or EDF.",
        )
    # A cart stores a median beat beside the rhythm that it was derived from.
    longest_s = max(map(_duration_s, groups))
    groups = [g for g in groups if g.get("WaveformOriginality") != "DERIVED" or _duration_s(g) == longest_s]
    byte_order = ">" if dataset.original_encoding[1] is False else "<"
    return [
        Channel(
            _first_code(definition, "ChannelSourceSequence", "CodeMeaning") or definition.get("ChannelLabel") or "",
            _unit(definition),
            functools.partial(_load, path.name, group, index, byte_order),
            fs=float(group.SamplingFrequency),
            group=(group.get("MultiplexGroupLabel") or f"group {number}") if len(groups) > 1 else "",
        )
        for number, group in enumerate(groups, start=1)
        for index, definition in enumerate(group.ChannelDefinitionSequence)
    ]


def _duration_s(group: Any) -> float:
    return float(group.NumberOfWaveformSamples / group.SamplingFrequency)


def _first_code(definition: Any, sequence: str, part: str) -> str:
    return next((str(code.get(part) or "") for code in definition.get(sequence) or ()), "")


def _unit(definition: Any) -> str:
    """With no sensitivity, the samples are counts. DICOM's units write mmHg as `mm[Hg]`."""
    code = _first_code(definition, "ChannelSensitivityUnitsSequence", "CodeValue")
    return code.replace("[", "").replace("]", "") if definition.get("ChannelSensitivity") else ""


def _load(source: str, group: Any, index: int, byte_order: str, given: float | None) -> Trace:
    """pydicom's own decoder would scale every channel at once, and heeds neither byte order nor padding."""
    fs = settle_rate([float(group.SamplingFrequency)], given, source)
    if group.WaveformSampleInterpretation not in _SAMPLE_TYPES:
        raise InputError(f"{source} holds companded sound, and no physiological waveform.", "Export the ECG itself.")
    sample = np.dtype(byte_order + _SAMPLE_TYPES[group.WaveformSampleInterpretation])
    stated, width = group.NumberOfWaveformSamples, group.NumberOfWaveformChannels
    data = group.get("WaveformData") or b""
    rows = min(stated, len(data) // (sample.itemsize * width))
    codes = np.frombuffer(data, sample, rows * width)[index::width]

    definition = group.ChannelDefinitionSequence[index]
    gain = float(definition.get("ChannelSensitivity") or 1)
    gain *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
    values = (codes * gain + float(definition.get("ChannelBaseline") or 0)).astype(np.float32)
    if padding := group.get("WaveformPaddingValue"):
        values[codes == np.frombuffer(padding, sample, 1)[0]] = np.nan
    return Trace(values, fs).of_stated_length(stated)
