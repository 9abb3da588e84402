"""From a memory's words to samples: their radix, their places, and two's complement or offset binary."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.formats.memory.syntax import Image
from cardioflow.signals.limits import check_count
from cardioflow.signals.options import Coding, ReadOptions

_Values = NDArray[np.float64]

_RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}
_MOST_BITS = 32
# Among this many different words, a digit of the radix would not be missing by chance.
_TELLING_WORDS = 40
# So many zeros at the end fill the memory up, and are no signal.
_LEAST_PADDING = 16


def decode(image: Image, options: ReadOptions, source: str) -> tuple[_Values, dict[str, str]]:
    """Convert a memory image's words to samples. Also returns notes on the radix and coding that were used."""
    image.remarks.refuse_many(len(image.words))
    distinct = {word for word in set(image.words) if word.strip("-") and not re.search("[xz]", word)}
    radix, why_radix = _radix(image, distinct, options.radix)
    for word in sorted(distinct):
        if int(max(word), 16) >= radix:
            raise InputError(
                f"{source} has the word {word[:40]}, which is not {_RADIX_NAMES[radix]}.",
                "Give its radix with --radix." if not options.radix else "Check --radix.",
            )
    numbers = {word: int(word, radix) for word in distinct}
    if (widest := max((abs(number).bit_length() for number in numbers.values()), default=0)) > _MOST_BITS:
        raise InputError(
            f"Read as {_RADIX_NAMES[radix]}, the words of {source} have {widest} bits, so each is more than a sample.",
            "Save it with one sample a word, or give another --radix.",
        )
    values = _placed(np.array([numbers.get(word, math.nan) for word in image.words], float), image.jumps, source)
    notes = image.remarks.notes
    if len(used := np.flatnonzero(np.nan_to_num(values))) and (padding := len(values) - used[-1] - 1) >= _LEAST_PADDING:
        values, notes["padding"] = (
            values[:-padding],
            f"The last {padding:,} words are zero or unset, and were left out.",
        )

    digit_bits = 0 if radix == 10 else max(map(len, distinct), default=0) * (radix.bit_length() - 1)
    values, coding, why_coding = _coded(values, image.bits or digit_bits, widest, options.coding or _stated(image))
    is_doubtful = "doubt" in why_radix + why_coding
    notes["warning_memory" if is_doubtful else "memory"] = (
        f"Read as {image.form} of {_RADIX_NAMES[radix]} words ({why_radix}), {coding} ({why_coding})."
    )
    return values, notes


def _radix(image: Image, words: set[str], given: int | None) -> tuple[int, str]:
    if given or image.radix:
        return given or image.radix or 0, "as given" if given else "as stated"
    highest = max((max(word) for word in words), default="0")
    if highest > "9":
        return 16, "by their digits"
    if highest <= "1" and max(map(len, words), default=0) > 3:
        return 2, "by their digits"
    if any(word.startswith("-") for word in words) or len(words) >= _TELLING_WORDS:
        return (8 if highest == "7" else 10), "by their digits"
    return 16, "in doubt; --radix chooses"


def _placed(values: _Values, jumps: list[tuple[int, int]], source: str) -> _Values:
    """Put the words at their addresses.

    A word that is never set is missing, and one that is set twice has its later value.
    """
    if not jumps:
        return values
    starts, addresses = np.array([(0, 0), *((at, min(address, 1 << 60)) for at, address in jumps)]).T
    sizes = np.diff(starts, append=len(values))
    places = np.arange(len(values)) + np.repeat(addresses - starts, sizes)
    places -= places.min()
    if places.max() > 100 * len(values):
        raise InputError(f"The addresses in {source} lie too far apart for one recording.", "Keep only one block.")
    check_count(int(places.max()), source)
    memory = np.full(places.max() + 1, np.nan)
    memory[places] = values
    return memory


def _stated(image: Image) -> Coding | None:
    said = " ".join(image.comments).lower()
    twos, offset = bool(re.search(r"(?:two|2).?s.complement", said)), "offset binary" in said
    return None if twos == offset else "twos" if twos else "offset"


def _coded(values: _Values, word_bits: int, used_bits: int, wanted: Coding | None) -> tuple[_Values, str, str]:
    """Choose between two's complement and offset binary. Returns the samples, the coding and the reason.

    The wrong coding makes the signal jump by its whole range wherever it crosses the middle or zero. `used_bits` may be
    fewer than `word_bits`, as where 11-bit samples are written with three hexadecimal digits.
    """
    if np.nanmin(values, initial=0) < 0:
        return values, "signed", "they have minus signs"
    half = 2.0 ** (used_bits - 1)
    signed = np.where(values >= half, values - 2 * half, values)
    as_twos, as_offset = (float(np.nansum(np.diff(reading) ** 2)) for reading in (signed, values))
    is_twos = as_twos < as_offset or (wanted == "twos" and used_bits == word_bits)
    if wanted:
        is_twos, why = is_twos and wanted == "twos", "as said"
    elif as_twos == as_offset:
        return values, "unsigned", "two's complement would differ only by an offset"
    elif max(as_twos, as_offset) < 2 * min(as_twos, as_offset):
        why = "in doubt; --coding chooses"
    else:
        why = "the other coding would leap; --coding chooses"
    if wanted == "twos" or is_twos:
        return signed if is_twos else values, f"in {used_bits if is_twos else word_bits}-bit two's complement", why
    return values, "in offset binary", why
