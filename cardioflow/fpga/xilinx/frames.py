"""Assemble FASM features into configuration frames, and check a bitstream's read-back against them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from cardioflow.fpga.xilinx.database import WORD_BITS, Bit, Database
from cardioflow.fpga.xilinx.fasm import AssemblyError, Feature, parse_fasm

FRAME_WORDS = 101


def assemble(fasm: Iterable[str], database: Database) -> set[Bit]:
    """Return the configuration bits that the FASM sets. Raises `AssemblyError` for unknown or conflicting features."""
    features = list(parse_fasm(fasm))
    if not features:
        raise AssemblyError("the FASM file holds no features")
    features += [*parse_fasm(database.required_fasm()), *_stepped_down(features, database)]
    values: dict[Bit, tuple[bool, Feature]] = {}
    for feature in features:
        for bit, value in database.bits(feature):
            earlier_value, earlier = values.setdefault(bit, (value, feature))
            if earlier_value != value:
                raise AssemblyError(f"{earlier.tile}.{earlier.name} and {feature.tile}.{feature.name} conflict")
    return {bit for bit, (value, _) in values.items() if value}


def _stepped_down(features: Sequence[Feature], database: Database) -> Iterator[Feature]:
    """A bank that runs below 2.5 V needs STEPDOWN on all its pads, the unused too, and on its clock tile."""
    for feature in features:
        if "IOB33" in feature.tile and feature.name.endswith(".STEPDOWN"):
            clock_tile, pads = database.bank_of(feature.tile)
            yield Feature(clock_tile, "STEPDOWN")
            yield from (Feature(tile, f"{site}.{feature.name.partition('.')[2]}") for tile, site in pads)


def frame_lines(bits: Iterable[Bit]) -> Iterator[str]:
    """Yield the frames as input lines for `xc7frames2bit`, which fills omitted frames with zeros."""
    frames: dict[int, list[int]] = defaultdict(lambda: [0] * FRAME_WORDS)
    for frame, position in bits:
        frames[frame][position // WORD_BITS] |= 1 << position % WORD_BITS
    for frame in sorted(frames):
        yield f"0x{frame:08X} {','.join(f'0x{word:08X}' for word in frames[frame])}\n"


def bit_lines(bits: Iterable[Bit]) -> Iterator[str]:
    """The bits as `bitread -y` prints them, in any order."""
    for frame, position in bits:
        yield f"bit_{frame:08x}_{position // WORD_BITS:03d}_{position % WORD_BITS:02d}\n"


def compare_read_back(wanted: str, found: str) -> int:
    """Check that the bits read back equal those wanted, and return their number. Raises `AssemblyError` if not.

    `xc7frames2bit` writes a valid-looking file whatever it is given.
    """
    ours, theirs = set(wanted.split()), set(found.split())
    if ours != theirs:
        raise AssemblyError(
            f"the bitstream lacks {len(ours - theirs)} of the design's {len(ours)} bits "
            f"and has {len(theirs - ours)} others; the first is {min(ours ^ theirs)}"
        )
    return len(ours)
