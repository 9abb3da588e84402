import shutil
import subprocess
from importlib.metadata import distribution
from pathlib import Path

import pytest

from cardioflow import build_fpga, resources
from cardioflow.fpga.shell import TOP, Shell
from cardioflow.fpga.shell_bench import ShellBench, replay_through_shell
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.compare import first_difference
from tests.support.projects import starter

BIT_CYCLES = 8


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("icebox_vlog"), reason="needs IceStorm (Debian's fpga-icestorm)")
def test_an_ice40_bitstream_turned_back_into_verilog_finds_the_beats_over_its_uart():
    core = starter()
    built = build_fpga(core, board="icebreaker", baud=12_000_000 // BIT_CYCLES).artifacts
    subprocess.run(["iceunpack", built["bitstream"], "chip.asc"], check=True)
    Path("pins.pcf").write_text(built["constraints"].read_text().replace("-pullup yes ", ""))
    with Path("chip.v").open("w") as verilog:
        command = ["icebox_vlog", "-n", TOP, "-d", "sg48", "-p", "pins.pcf", "chip.asc"]
        subprocess.run(command, stdout=verilog, check=True)
    bench = resources.CORES / "uart_shell_bench" / "cardioflow_shell_bench.v"
    cells = distribution("pyosys").locate_file("pyosys/share/ice40/cells_sim.v")  # for the block RAM
    flags = [f"-DBIT_CYCLES={BIT_CYCLES}", "-DNO_ICE40_DEFAULT_ASSIGNMENTS", "-s", bench.stem, "-o", "chip"]
    subprocess.run(["iverilog", "-g2012", *flags, "chip.v", cells, bench], check=True)

    samples = condition(synthesise("beats"), core.sample_rate_hz, core.data_bits, core.full_scale).samples[:1500]
    chip = ShellBench(("vvp", "-n", "chip"), Shell(1, BIT_CYCLES, 0), Path.cwd())
    events = replay_through_shell(chip, core, samples.tolist(), Path("log").absolute())
    assert len(events) >= 5
    assert first_difference(events, core.behaviour.model(samples, core.design)) == ""
