"""DICOM waveforms, as ECG carts and catheter laboratories store them."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from cardioflow.errors import CardioflowError, InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.formats.identify import COPY_AGAIN
from cardioflow.signals.limits import MAX_ARRAY_BYTES, check_size
from cardioflow.signals.rates import settle_rate

# By Waveform Sample Interpretation. The others hold companded sound.
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"}
_COMPANDED = ("MB", "AB")
# What every waveform must state, and as which type.
_REQUIRED = {
    "NumberOfWaveformChannels": int,
    "NumberOfWaveformSamples": int,
    "SamplingFrequency": float,
    "ChannelDefinitionSequence": pydicom.Sequence,
    "WaveformSampleInterpretation": str,
}
# The identifier of every class of waveform starts so.
_WAVEFORM_CLASSES = "1.2.840.10008.5.1.4.1.1.9."


def list_channels(path: Path) -> list[Channel]:
    """List the waveform channels of a DICOM file. Raises `InputError` if it is damaged or has no waveform."""
    check_size(path.stat().st_size, MAX_ARRAY_BYTES, path.name)
    with path.open("rb") as file:
        try:
            # Forced, since some programs leave out the preamble.
            return _channels(path.name, pydicom.dcmread(file, force=True))
        except (CardioflowError, MemoryError):
            raise
        except Exception as error:
            # pydicom parses each element when it is first used, and fails with errors of every type.
            raise _damaged(path.name, "an element of it cannot be parsed") from error


def _damaged(source: str, finding: str) -> InputError:
    return InputError(f"{source} is a DICOM file that is damaged or cut short: {finding}.", COPY_AGAIN)


def _channels(source: str, dataset: Any) -> list[Channel]:
    if not (groups := dataset.get("WaveformSequence")):
        content = "a picture" if "PixelData" in dataset else "a document" if "EncapsulatedDocument" in dataset else ""
        stated = dataset.file_meta.get("MediaStorageSOPClassUID") or dataset.get("SOPClassUID") or ""
        if not content and (not dataset or stated.startswith(_WAVEFORM_CLASSES)):
            raise _damaged(source, "it ends before its waveform")
        raise InputError(
            f"{source} is a DICOM file with {content and f'{content} and '}no waveform.",
            "Export the ECG as a DICOM waveform, or as CSV or EDF.",
        )
    for group in groups:
        for keyword, kind in _REQUIRED.items():
            if not (isinstance(value := group.get(keyword), kind) and value):
                raise _damaged(source, f"a waveform has no valid {keyword}")
    # A cart stores a median beat beside the rhythm that it was derived from.
    longest_s = max(map(_duration_s, groups))
    groups = [g for g in groups if g.get("WaveformOriginality") != "DERIVED" or _duration_s(g) == longest_s]
    byte_order = ">" if dataset.original_encoding[1] is False else "<"
    return [
        Channel(
            _first_code(definition, "ChannelSourceSequence", "CodeMeaning") or definition.get("ChannelLabel") or "",
            _unit(definition),
            functools.partial(_load, source, group, index, byte_order, *_scale(definition)),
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


def _scale(definition: Any) -> tuple[float, float]:
    """The gain and the baseline."""
    factors = (
        float(definition.get(name) or 1) for name in ("ChannelSensitivity", "ChannelSensitivityCorrectionFactor")
    )
    return math.prod(factors), float(definition.get("ChannelBaseline") or 0)


def _load(
    source: str, group: Any, index: int, byte_order: str, gain: float, baseline: float, given: float | None
) -> Trace:
    """Decode one channel.

    pydicom's own decoder would scale every channel at once, and ignores byte order and padding.
    """
    fs = settle_rate([float(group.SamplingFrequency)], given, source)
    if group.WaveformSampleInterpretation in _COMPANDED:
        raise InputError(f"{source} holds companded sound, and no physiological waveform.", "Export the ECG itself.")
    if group.WaveformSampleInterpretation not in _SAMPLE_TYPES:
        raise _damaged(source, "a waveform has no valid WaveformSampleInterpretation")
    sample = np.dtype(byte_order + _SAMPLE_TYPES[group.WaveformSampleInterpretation])
    stated, width = group.NumberOfWaveformSamples, group.NumberOfWaveformChannels
    data = group.get("WaveformData") or b""
    rows = min(stated, len(data) // (sample.itemsize * width))
    codes = np.frombuffer(data, sample, rows * width)[index::width]
    values = (codes * gain + baseline).astype(np.float32)
    if len(padding := group.get("WaveformPaddingValue") or b"") >= sample.itemsize:
        values[codes == np.frombuffer(padding, sample, 1)[0]] = np.nan
    return Trace(values, fs).of_stated_length(stated)
