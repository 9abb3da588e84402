"""Checks that every core must pass."""

import subprocess
from pathlib import Path

import numpy as np

from cardioflow.rtl.build import build_target
from cardioflow.rtl.ip.description import Description
from cardioflow.rtl.ip.package import ip_files, ip_name
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.compare import first_difference
from cardioflow.simulation.targets import lint_target
from cardioflow.storage.cache import scratch_folder


def assert_lint_clean(core):
    """Raises with the warnings of `verilator --lint-only -Wall`."""
    with scratch_folder() as folder:
        build_target(core, lint_target(core), folder, log=folder / "lint.log")


def assert_matches_model(core, samples, simulator="icarus", *, stall_percent=0, reset_at=None, seed=1):
    """Replay `samples`, compare with the model, and return the events since the last reset."""
    samples = np.asarray(samples, dtype=np.int32)
    bench = build_bench(core, simulator)
    replay = bench.replay(samples, stall_percent=stall_percent, reset_at=reset_at, seed=seed)
    if reset_at is not None:
        # The reset may cut off the events of the last sample before it, but no others.
        certain = core.behaviour.model(samples[: reset_at - 1], core.design)
        possible = core.behaviour.model(samples[:reset_at], core.design)
        expected = possible[: max(len(certain), len(replay.events_before_reset))]
        assert first_difference(replay.events_before_reset, expected) == ""
    assert first_difference(replay.events, core.behaviour.model(samples[reset_at:], core.design)) == ""
    return replay.events


def write_ip(core):
    """Write the core's IP files into the current folder, and return their paths."""
    files = ip_files(Description(core, ip_name(core)))
    for file in files:
        Path(file.name).write_text(file.text)
    return [Path(file.name) for file in files]


def icarus(*arguments):
    """Compile as Verilog-2005 and run, as a user would. Returns what the simulation printed."""
    subprocess.run(["iverilog", "-g2005", "-o", "simulation", *arguments], check=True)
    return subprocess.run(["vvp", "-n", "simulation"], check=True, capture_output=True, text=True).stdout


def hostile_samples(core, seconds, seed):
    """Flat lines, full-scale square waves, impulses and noise, in a seeded order."""
    random = np.random.default_rng(seed)
    low, high = -(1 << core.data_bits - 1), (1 << core.data_bits - 1) - 1
    time = np.arange(round(seconds * core.sample_rate_hz / 8))
    pieces = [np.full(len(time), level) for level in (low, 0, high)]
    pieces += [np.where(time // half % 2, low, high) for half in (1, random.integers(2, 12), random.integers(12, 90))]
    pieces += [
        np.where(time % random.integers(40, 200) == 0, high, low),
        random.integers(low, high + 1, len(time)),
    ]
    return np.concatenate([pieces[index] for index in random.permutation(len(pieces))]).astype(np.int32)
