"""BIOPAC's AcqKnowledge files, compressed or not."""

import functools
import logging
import math
import zlib
from contextlib import suppress
from pathlib import Path

import bioread
import numpy as np

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.limits import check_length
from cardioflow.signals.rates import settle_rate

_SAVE_AGAIN = "Save it again in AcqKnowledge, or export it as text."
# bioread leaves None in the place of what it cannot parse, so a damaged file fails with one of these.
_UNPARSED = (AttributeError, TypeError)

# It would print its complaints about markers and journals, which we do not read.
logging.getLogger("bioread").setLevel(logging.CRITICAL)


def list_channels(path: Path) -> list[Channel]:
    """List the channels of an AcqKnowledge file. Raises `InputError` if it is damaged or truncated."""
    is_valid = False
    with suppress(*_UNPARSED):
        headers = bioread.read_headers(str(path))
        is_valid = all(c.point_count >= 0 and 0 < c.samples_per_second < math.inf for c in headers.channels)
    if not is_valid:
        raise InputError(
            f"{path.name} is a BIOPAC file whose header is damaged, cut short or of an unknown version.", _SAVE_AGAIN
        )
    if not headers.is_compressed and sum(channel.data_length for channel in headers.channels) > path.stat().st_size:
        raise InputError(f"{path.name} is cut short: it lacks samples that its header states.", _SAVE_AGAIN)
    return [
        Channel(
            channel.name.strip(),
            channel.units.strip(),
            functools.partial(_load, path, index, channel.point_count, channel.samples_per_second),
            fs=channel.samples_per_second,
        )
        for index, channel in enumerate(headers.channels)
    ]


def _load(path: Path, index: int, samples: int, stated_hz: float, given: float | None) -> Trace:
    fs = settle_rate([stated_hz], given, path.name)
    check_length(samples, fs, path.name)
    with suppress(*_UNPARSED, zlib.error):
        return Trace(bioread.read(str(path), channel_indexes=[index]).channels[index].data.astype(np.float32), fs)
    raise InputError(
        f"{path.name} is a BIOPAC file that is damaged or cut short: its samples cannot be unpacked.", _SAVE_AGAIN
    )
