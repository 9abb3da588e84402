import json
import re
from pathlib import Path

import numpy as np
import pytest

from cardioflow import import_design, load_core, simulate, write_report
from cardioflow.config.project import built_in_names
from cardioflow.errors import UsageError
from cardioflow.rtl.hdl.reading import read
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise
from cardioflow.signals.window import parse_window
from cardioflow.simulation.probes import find_probes
from tests.support.cli import cardioflow_json
from tests.support.own_cores import SETTINGS, example
from tests.support.projects import starter


def table(path):
    with Path(path).open() as file:
        names = file.readline().strip().split(",")
        return dict(zip(names, np.genfromtxt(file, delimiter=",", ndmin=2).T, strict=True))


def codes(core):
    return condition(synthesise("beats"), core.sample_rate_hz, core.data_bits, core.full_scale).samples


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_probes_and_waves_hold_each_sample_of_the_window(simulator):
    samples = codes(starter())
    probes = ["--probe", "newest", "--probe", "slope_q", "--probe", "history_q[3:0]"]
    result = cardioflow_json("sim", "demo", *probes, "--window", "20:22", "--waves", "--simulator", simulator)
    columns = table(result["artifacts"]["probes"])
    assert list(columns) == ["time_s", "newest", "slope_q", "history_q[3:0]"]
    assert columns["time_s"] == pytest.approx(np.arange(5000, 5500) / 250)
    assert np.array_equal(columns["newest"], samples[5000:5500])
    assert np.array_equal(columns["slope_q"], np.abs(samples[5000:5500] - samples[4996:5496]))
    assert np.array_equal(columns["history_q[3:0]"], samples[5000:5500] & 15)

    waves = Path(result["artifacts"]["waves"]).read_text()
    code = re.search(r"\$var \w+ +32 (\S+) sample_number", waves)[1]
    numbers = [int(bits, 2) for bits in re.findall(rf"^b([01]+) {re.escape(code)}$", waves, re.M)]
    assert 4999 <= min(numbers) <= 5000
    assert 5499 <= max(numbers) <= 5501


def test_probes_reach_the_plot_and_the_report():
    result = simulate(starter(), probes=["slope_q"], window=(3, 6))
    ((probe,),) = json.loads(result.artifacts["signal"].read_text())["probes"]
    assert probe["name"] == "slope_q"
    assert '"slope_q"' in write_report().artifacts["report"].read_text()


def test_names_are_relative_to_an_imported_top():
    import_design(example("slope_v"), name="mine", **SETTINGS["slope_v"])
    core = load_core("mine")
    columns = table(simulate(core, probes=["i_adc", "filter.line[1]", "filter.sum", "o_debug"]).artifacts["probes"])
    assert np.array_equal(columns["i_adc"], codes(core)[: 30 * 360] + 1024)
    assert np.array_equal(columns["filter.line[1]"][1:], columns["i_adc"][:-1])
    assert columns["filter.sum"].min() < 0
    assert np.array_equal(np.abs(columns["filter.sum"]), columns["o_debug"])


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("slop_q", "Did you mean 'slope_q'?"),
        ("dut.rest_q", "Did you mean 'rest_q'?"),
        ("rest_q[9]", "Its bits are [6:0]."),
    ],
)
def test_a_wrong_name_gets_the_nearest(name, hint):
    with pytest.raises(UsageError) as raised:
        find_probes(starter(), [name])
    assert raised.value.hint == hint


@pytest.mark.parametrize("name", built_in_names())
def test_each_built_in_detector_names_useful_probes(name):
    assert len(find_probes(load_core(name), ["default"])) >= 2


def test_a_window_is_checked():
    assert parse_window("1.5:") == (1.5, np.inf)
    with pytest.raises(UsageError, match="'12' is no window"):
        parse_window("12")
    with pytest.raises(UsageError, match="holds no sample of the recording"):
        simulate(starter(), window=(900, 910))


@pytest.mark.parametrize(
    ("detector", "released", "current"),
    [
        ("clt", "ripe_q", "confirmed_q"),
        ("clt", "unsure_q", "relearning_q"),
        ("vq", "young_q", "first_beats_q"),
        ("notch", "brisk_q", "moderate_rise_q"),
    ],
)
def test_a_renamed_register_is_still_probed_by_its_released_name(detector, released, current):
    core = load_core(detector)
    path = next(name for name in read(core.hdl).signals if name.endswith(f".{current}")).removesuffix(current)
    result = simulate(core, probes=[path + released, path + current], window=parse_window("0:3"))
    _, old, new = table(result.artifacts["probes"]).values()
    assert np.array_equal(old, new, equal_nan=True)
    assert np.nanmax(new) > np.nanmin(new)
