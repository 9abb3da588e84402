"""WAV files, as sound cards and teaching amplifiers record them. They state a rate, but no unit and no lead."""

import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.formats.identify import COPY_AGAIN
from cardioflow.signals.limits import MAX_RATE_HZ, check_length
from cardioflow.signals.rates import settle_rate
from cardioflow.signals.units import COUNTS

_BLOCK_FRAMES, _LEAST_HEADER_BYTES = 1 << 18, 44


def list_channels(path: Path) -> list[Channel]:
    """List the channels of a WAV file; just one if all are identical. Raises `InputError` for a damaged header."""
    if path.stat().st_size < _LEAST_HEADER_BYTES:
        raise InputError(f"{path.name} is cut short: it ends within its WAV header.", COPY_AGAIN)
    try:
        with soundfile.SoundFile(os.fsencode(path)) as sound:
            count, fs = sound.channels, sound.samplerate
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path.name} is a WAV file whose header is damaged, is cut short or names an unknown coding: "
            f"{error.error_string}",
            "Copy it again, or save it as PCM.",
        ) from None
    # One input is often saved as stereo.
    if all((block == block[:, :1]).all() for block in _blocks(path)):
        count = 1
    return [Channel("", COUNTS, functools.partial(_load, path, index), fs=fs) for index in range(count)]


def _blocks(path: Path) -> Iterator[NDArray[np.float32]]:
    with soundfile.SoundFile(os.fsencode(path)) as sound:
        while len(block := sound.read(_BLOCK_FRAMES, "float32", always_2d=True)):
            yield block


def _load(path: Path, index: int, given: float | None) -> Trace:
    with soundfile.SoundFile(os.fsencode(path)) as sound:
        stated_hz, frames, coding, log = sound.samplerate, sound.frames, sound.subtype, sound.extra_info
    if stated_hz > MAX_RATE_HZ and not given:
        raise InputError(
            f"{path.name} has {stated_hz:,} samples a second; the limit is {MAX_RATE_HZ:,.0f}.",
            "Resample it to 48 kHz or less.",
        )
    fs = settle_rate([stated_hz], given, path.name)
    check_length(frames, fs, path.name)
    values = np.concatenate([np.empty(0, np.float32), *(block[:, index].copy() for block in _blocks(path))])
    if bits := re.fullmatch(r"PCM_[SU]?(\d+)", coding):
        # From a share of full scale back to the converter's counts.
        values *= 2 ** (int(bits[1]) - 1)
    # libsndfile reads a file that is cut short as far as it goes, and says so only in its log.
    sizes = re.search(r"^data : (\d+) \(should be (\d+)\)", log, re.M)
    if sizes and not frames:
        raise InputError(f"{path.name} is cut short: it ends after its WAV header.", COPY_AGAIN)
    return Trace(values, fs).of_stated_length(frames * int(sizes[1]) // int(sizes[2]) if sizes else frames)
