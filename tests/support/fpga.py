"""Boards for tests: a board file, and the simulated shell behind a pseudo-terminal."""

import os
import select
import subprocess
import threading
import tty
from contextlib import contextmanager
from pathlib import Path

from cardioflow.fpga.monitor_bench import build_monitor_bench, hastened
from cardioflow.fpga.plan import make_plan, with_converter
from cardioflow.fpga.shell import Shell
from cardioflow.fpga.shell_bench import build_shell_bench, sending
from cardioflow.simulation.bench import write_samples

PRIMITIVES = Path(__file__).parent / "primitives" / "cardioflow.yml"

BOARD_FILE = """\
description: My board
part: xc7a35tcpg236-1
oscillator_mhz: 100
pins:
  clock: W5
  rx: B18
  tx: A18
  led: U16
"""


def shell_bench(core, folder, divider=1, led_active_low=False):
    folder = Path(folder).absolute()
    folder.mkdir(exist_ok=True)
    return build_shell_bench(core, Shell(divider, 4, 6, led_active_low), folder, folder / "log")


@contextmanager
def simulated_board(bench, to_board=bytes, to_host=bytes):
    """Give the path of a serial port whose other end is the simulation. The two functions can corrupt its bytes."""
    master, slave = os.openpty()
    tty.setraw(slave)
    stop = threading.Event()
    command = [*bench.command, "+script=/dev/stdin", "+record=/dev/stdout"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as simulator:

        def step(lines):
            simulator.stdin.write("".join(f"{line}\n" for line in lines))
            simulator.stdin.flush()
            while (record := simulator.stdout.readline().split()) and record[0] != "idled":
                if record[0] == "byte":
                    os.write(master, to_host(bytes([int(record[1], 16)])))

        def serve():
            while not stop.is_set():
                data = os.read(master, 256) if select.select([master], [], [], 0.001)[0] else b""
                step([*sending(to_board(data)), bench.idle(100)])

        step([bench.idle()])
        server = threading.Thread(target=serve)
        server.start()
        try:
            yield os.ttyname(slave)
        finally:
            stop.set()
            server.join()
            simulator.kill()
            os.close(master)
            os.close(slave)


def monitor_plan(core, adc="mcp3202", board="icebreaker", **options):
    return with_converter(make_plan(core.detector, board=board, **options), core, adc)


def monitor_bench(core, folder, **options):
    folder = Path(folder).absolute()
    folder.mkdir(exist_ok=True)
    return build_monitor_bench(core, hastened(monitor_plan(core, **options).shell), folder, folder / "log")


@contextmanager
def simulated_monitor(bench, codes):
    """Give the path of a serial port with a running monitor at its other end, until its converter runs out of codes."""
    master, slave = os.openpty()
    tty.setraw(slave)
    write_samples(Path("codes.bin"), codes)
    command = [*bench.command, "+codes=codes.bin", f"+serial={master}"]
    with subprocess.Popen(command, pass_fds=[master], stdout=subprocess.DEVNULL) as simulator:
        try:
            assert select.select([slave], [], [], 60)[0], "The monitor did not power up."
            yield os.ttyname(slave)
        finally:
            simulator.kill()
            os.close(master)
            os.close(slave)
