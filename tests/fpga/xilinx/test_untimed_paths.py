import json
from pathlib import Path

import pytest

from cardioflow.errors import ToolError
from cardioflow.fpga.xilinx.untimed_paths import slowest_untimed_path

FLIP_FLOP = "(IOPATH CK Q (300:325:350) (300:325:350)) (SETUPHOLD (posedge D) (posedge CK) (100:100:100) (0:0:0))"
CELLS = {
    "ff": ("SLICE_FFX", FLIP_FLOP),
    "lut": ("SLICE_LUTX", "(IOPATH A1 O6 (100:112:125) (100:112:125))"),
    "srl": ("SLICE_LUTX", "(SETUPHOLD (posedge WE) (posedge CLK) (100:350:600) (100:100:100))"),
    "dsp": ("DSP48E1_DSP48E1", ""),
}


def slowest(wires, *registers, **parameters):
    """`wires` are pairs of pins, each pair 1 ns apart. `registers` are the DSP block's stages that have one."""
    ends = [wire.split() for wire in wires]
    sdf = '(CELLTYPE "top")\n' + "".join(f"(INTERCONNECT {a} {b} (900:950:1000) (900:950:1000))\n" for a, b in ends)
    cells = {pin.partition("/")[0] for pair in ends for pin in pair}
    sdf += "".join(f'(CELLTYPE "{CELLS[cell][0]}")\n (INSTANCE {cell})\n {CELLS[cell][1]}\n' for cell in cells)
    Path("design.sdf").write_text(sdf)
    parameters.update({f"{stage}REG": str(int(stage in registers)) for stage in ("A", "B", "C", "D", "AD", "M", "P")})
    dsp = {"parameters": parameters, "connections": {"P": [7]}, "port_directions": {"P": "output"}}
    module = {"attributes": {"top": 1}, "cells": {"dsp": dsp}, "netnames": {"product": {"hide_name": 0, "bits": [7]}}}
    Path("netlist.json").write_text(json.dumps({"modules": {"top": module}}))
    return slowest_untimed_path(Path())


def test_paths_that_nextpnr_times_are_left_to_it():
    assert slowest(["ff/Q lut/A1", "lut/O6 ff/D"]) is None


def test_both_sides_of_a_shift_register_are_timed():
    leaving = slowest(["ff/Q srl/WE", "srl/O6 lut/A1", "lut/O6 ff/D"])
    assert leaving.delay_ns == pytest.approx(1.5 + 1 + 0.125 + 1 + 0.1)
    entering = slowest(["ff/Q srl/WE", "ff/Q lut/A1", "lut/O6 srl/DI1"])
    assert entering.delay_ns == pytest.approx(0.35 + 1 + 0.125 + 1 + 0.65)


@pytest.mark.parametrize(
    ("registers", "parameters", "delay_ns"),
    [
        ((), {}, 0.35 + 1 + 4.1 + 1 + 0.1),
        ((), {"USE_DPORT": "TRUE"}, 0.35 + 1 + 5.5 + 1 + 0.1),
        (("A",), {}, 0.5 + 4.1 + 1 + 0.1),
        (("P",), {}, 0.35 + 1 + 4.1 + 0.5),
        (("A", "M", "P"), {}, 0.5 + 2.2 + 0.5),
    ],
)
def test_a_dsp_block_is_timed_between_the_registers_that_it_uses(registers, parameters, delay_ns):
    path = slowest(["ff/Q dsp/A3", "dsp/P5 ff/D"], *registers, **parameters)
    assert (path.delay_ns, path.signals) == (pytest.approx(delay_ns), ["product"])


def test_a_loop_through_a_dsp_block_is_an_error():
    with pytest.raises(ToolError, match=r"^The design has a combinational loop through a DSP block\.$"):
        slowest(["dsp/P0 dsp/B0"])
