import json
import re
from pathlib import Path

import pytest

from cardioflow.fpga.families import XC7
from cardioflow.fpga.parts import Part
from cardioflow.fpga.xilinx.processor import processor_files
from cardioflow.tools.catalog.fpga import XRAY_DATABASE


def test_every_input_from_the_fabric_is_tied_to_zero():
    ports = json.loads(Path(XRAY_DATABASE.find().command[0], "zynq7/ps7_ports.json").read_text())
    wanted = {
        name: port["width"] for name, port in ports.items() if (port["class"], port["direction"]) == ("normal", "input")
    }
    (file,) = processor_files(Part("xc7z020clg484-1", XC7, "xc7z020"))
    assert {name: int(bits) for name, bits in re.findall(r"\.(\w+)\((\d+)'d0\)", file.text)} == wanted


@pytest.mark.parametrize(
    ("name", "files"), [("xc7z045ffg900-2", 1), ("xa7z020clg400-1i", 1), ("xc7a35tcpg236-1", 0), ("xczu3eg-sbva484", 0)]
)
def test_only_a_zynq_7000_has_one(name, files):
    assert len(processor_files(Part(name, XC7, name))) == files
