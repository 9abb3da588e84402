"""Memory files: those of `$readmemh` and `$readmemb`, Xilinx's `.coe` and Intel's `.mif`; and captures."""

import functools
import itertools
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel, Trace
from cardioflow.signals.formats.memory.capture import capture_channels
from cardioflow.signals.formats.memory.syntax import Image, has_settings, looks_like_words, parse_image
from cardioflow.signals.formats.memory.words import decode
from cardioflow.signals.formats.text import blocks_of
from cardioflow.signals.limits import MAX_WHOLE_TEXT_BYTES, check_size
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.rates import rates_in, settle_rate
from cardioflow.signals.tables.continuity import runs_on
from cardioflow.signals.tables.table import without_leading_strays

_SUFFIXES = (".mem", ".memh", ".memb", ".vmem", ".hex", ".rom", ".coe", ".mif")


def memory_channels(path: Path, options: ReadOptions) -> list[Channel]:
    """List the channels of a memory file or a logic analyser's capture; empty if the text is neither."""
    blocks = blocks_of(path)
    head = next(blocks(), [])
    if probes := capture_channels(path, blocks, head, options):
        return probes
    start = "\n".join(head)
    is_named = path.suffix.lower() in _SUFFIXES
    if not (options.radix or options.coding or has_settings(start) or looks_like_words(start, is_named)):
        return []
    check_size(path.stat().st_size, MAX_WHOLE_TEXT_BYTES, path.name)
    image = parse_image("\n".join(itertools.chain.from_iterable(blocks())), path.name)
    if not image.words:
        raise InputError(f"{path.name} is a memory file with no words.", "Check that it was written to its end.")
    values, notes = decode(image, options, path.name)
    columns = [values]
    # Under another name, it may be a table in hexadecimal.
    if not is_named and image.words_a_line > 1 and len(values) % image.words_a_line == 0:
        rows = values.reshape(-1, image.words_a_line)
        if not runs_on(rows):
            columns = [column for column in rows.T if not (np.diff(column) > 0).all()]
    return [Channel("", "", functools.partial(_load, path.name, image, column, notes)) for column in columns]


def _load(source: str, image: Image, values: NDArray[np.float64], notes: dict[str, str], given: float | None) -> Trace:
    fs = settle_rate(rates_in(image.comments), given, source, f"{source} is a memory file, and states no sample rate.")
    return without_leading_strays(Trace(values.astype(np.float32), fs, notes))
