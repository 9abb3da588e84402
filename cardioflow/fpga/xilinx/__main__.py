"""Our two steps of the 7-series flow, as a program for make."""

import gc
import sys
from pathlib import Path

from cardioflow.fpga.xilinx.database import Database
from cardioflow.fpga.xilinx.fasm import AssemblyError
from cardioflow.fpga.xilinx.frames import assemble, bit_lines, compare_read_back, frame_lines


def main(arguments: list[str]) -> None:
    """Run the step `assemble` (FASM to frames) or `compare` (the read-back check)."""
    match arguments:
        case ["assemble", part_folder, fabric, fasm, frames_file, bits_file]:
            bits = assemble(Path(fasm).read_text().splitlines(), Database(Path(part_folder), fabric))
            Path(frames_file).write_text("".join(frame_lines(bits)))
            Path(bits_file).write_text("".join(bit_lines(bits)))
        case ["compare", wanted, found, verdict]:
            count = compare_read_back(Path(wanted).read_text(), Path(found).read_text())
            Path(verdict).write_text(f"The bitstream holds the design's {count:,} set bits and no others.")
        case _:
            raise SystemExit("usage: assemble PART_FOLDER FABRIC FASM FRAMES BITS | compare BITS READ_BACK VERDICT")


if __name__ == "__main__":
    gc.disable()  # the tile grid is a great many small objects, and none is garbage
    try:
        main(sys.argv[1:])
    except (AssemblyError, OSError) as error:
        raise SystemExit(f"error: {error}") from None
