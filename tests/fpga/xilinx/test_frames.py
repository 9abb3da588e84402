import json
import subprocess
from pathlib import Path

import pytest

from cardioflow.fpga.xilinx.database import Database
from cardioflow.fpga.xilinx.fasm import AssemblyError, Feature, parse_fasm
from cardioflow.fpga.xilinx.frames import assemble, bit_lines, compare_read_back, frame_lines
from cardioflow.tools.catalog.fpga import BITREAD, XC7FRAMES2BIT, XRAY_DATABASE

LUT = "CLBLL_L_X2Y0.SLICEL_X0.ALUT.INIT"


@pytest.fixture(scope="module")
def part():
    return Path(XRAY_DATABASE.find().command[0], "artix7", "xc7a35tcsg324-1")


@pytest.fixture(scope="module")
def database(part):
    return Database(part, "xc7a50t")


def read_back(part, bitstream):
    command = [*BITREAD.find().command, "--part_file", part / "part.yaml", "-z", "-y", "-o", "found.bits", bitstream]
    subprocess.run(command, check=True, capture_output=True)
    return Path("found.bits").read_text()


def write_bitstream(part, frames):
    Path("in.frames").write_text(frames)
    files = ["--part_file", part / "part.yaml", "--frm_file", "in.frames", "--output_file", "out.bit"]
    subprocess.run([*XC7FRAMES2BIT.find().command, *files], check=True, capture_output=True)
    return "out.bit"


def test_fasm_is_read_bit_by_bit():
    text = ["# note", "T.PIP.A  # why", "T.V[3]", "T.W[7:4] = 4'b1010", "T.X[7:0]=8'h81", "T.OFF = 0", ""]
    names = [("PIP.A", 0), ("V", 3), ("W", 5), ("W", 7), ("X", 0), ("X", 7)]
    assert list(parse_fasm(text)) == [Feature("T", *name) for name in names]


@pytest.mark.parametrize("design", ["swbut", "pmod"])
def test_our_bits_are_those_that_vivado_set_for_the_same_features(part, database, design):
    # The database ships these Vivado bitstreams with their features. They use both kinds of half-height I/O tile.
    folder = part.parent / "harness" / "arty-a7" / design
    features = json.loads((folder / "design.json").read_text())["required_features"]
    vivado = set(read_back(part, folder / "design.bit").split())
    needs = [need for feature in parse_fasm(features) for need in database.bits(feature)]
    assert len(needs) > 1000
    assert all((next(bit_lines([bit])).strip() in vivado) == value for bit, value in needs)


def test_the_read_back_tells_a_true_bitstream_from_an_empty_one(part, database):
    bits = assemble([f"{LUT}[63:0] = 64'hf0f", "BRAM_L_X6Y0.RAMB18_Y1.INIT_3F[255]"], database)
    wanted = "".join(bit_lines(bits))
    assert compare_read_back(wanted, read_back(part, write_bitstream(part, "".join(frame_lines(bits))))) == 9
    with pytest.raises(AssemblyError, match=r"^the bitstream lacks 9 of the design's 9 bits and has 0 others; "):
        compare_read_back(wanted, read_back(part, write_bitstream(part, "")))


def test_a_low_voltage_pad_steps_down_its_whole_bank(database):
    pad = "RIOB33_X43Y75.IOB_Y0.LVCMOS12_LVCMOS15_LVCMOS18_SSTL135_SSTL15.STEPDOWN"
    assert len(assemble([pad], database)) == 50 + 4  # a bit for each pad, and four for the bank's clock tile


def test_every_package_of_a_zynq_gets_the_features_that_its_die_needs(part):
    zynq = Database(part.parents[1] / "zynq7" / "xc7z020clg484-1", "xc7z020")
    assert len(assemble(["BRAM_L_X6Y0.RAMB18_Y0.INIT_00[0]"], zynq)) == 1 + 3


@pytest.mark.parametrize(
    ("fasm", "message"),
    [
        ([], "the FASM file holds no features"),
        (["what is this"], "line 1 is not FASM: what is this"),
        ([f"{LUT}[1:0] = 3'b100"], f"line 1 has a value wider than its feature: {LUT}[1:0] = 3'b100"),
        (["NOWHERE_X0Y0.A"], "xc7a50t has no tile NOWHERE_X0Y0"),
        (["INT_L_X2Y0.NO.SUCH"], "the database does not know the feature INT_L_X2Y0.NO.SUCH"),
        (
            ["INT_L_X2Y0.BYP_ALT0.BYP_BOUNCE_N3_3", "INT_L_X2Y0.BYP_ALT0.BYP_BOUNCE_N3_7"],
            "INT_L_X2Y0.BYP_ALT0.BYP_BOUNCE_N3_3 and INT_L_X2Y0.BYP_ALT0.BYP_BOUNCE_N3_7 conflict",
        ),
    ],
)
def test_what_cannot_be_assembled_is_an_error(database, fasm, message):
    with pytest.raises(AssemblyError) as caught:
        assemble(fasm, database)
    assert str(caught.value) == message
