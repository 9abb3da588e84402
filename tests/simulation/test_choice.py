from pathlib import Path

import numpy as np

from cardioflow.rtl.render import load_core
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.choice import choose_simulator
from cardioflow.tools.process import UNSUPERVISED
from tests.support.own_cores import example, write
from tests.support.projects import starter


def chosen(core, samples, usable=("icarus", "verilator")):
    return choose_simulator(core, usable, np.zeros(samples, np.int32), False, Path("log").absolute(), UNSUPERVISED)


def test_the_cycles_decide_and_not_the_samples():
    example("bare_v")
    entry = "top: bare, sources: [bare_v/bare.v], defines: {LEVEL: 80}"
    ports = "ports: {clock: b, reset: a, enable: c, sample: p, beat: q, idle_cycles: 400}"
    numbers = "parameters: {sample_rate_hz: 50, data_bits: 12, full_scale_mv: 10}"
    write({"cardioflow.yml": f"detectors: {{slow: {{{entry}, {ports}, {numbers}}}}}"})
    slow = load_core("slow")
    assert chosen(slow, 200).simulator == "icarus"
    assert chosen(slow, 1000) == ("verilator", False)
    assert chosen(slow, 10_000) == ("verilator", True)
    assert chosen(slow, 10_000, ["icarus"]).simulator == "icarus"


def test_an_optimised_build_is_used_once_it_is_there():
    core = starter()
    build_bench(core, "verilator")
    assert chosen(core, 50_000) == ("verilator", True)
    assert chosen(core, 5000).simulator == "icarus"
