import csv
from pathlib import Path

import numpy as np
import pytest

from cardioflow.errors import ConfigError
from cardioflow.rtl.render import load_core
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic_pulse import synthesise_pulse
from tests.support.cli import cardioflow_json
from tests.support.data import shared
from tests.support.marks import codes_of, random_core
from tests.support.rtl import assert_lint_clean, assert_matches_model, hostile_samples

ARCHITECTURES = ["stream", "microcoded"]
TABLE_6 = {-355: 8065600, -330: 9049900, -325: 10886375, -320: 17977150, -300: 16739525}


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_rtl_gives_the_first_five_rows_of_table_6(architecture):
    overrides = {"architecture": architecture, "smoothing_ms": 0, "report_feature": True}
    events = assert_matches_model(load_core("notch", preset="paper", overrides=overrides), list(TABLE_6))
    assert [(event.kind, event.fields["strength"]) for event in events] == [("feature", s) for s in TABLE_6.values()]


@pytest.mark.parametrize("preset", ["default", "paper", "finger"])
def test_both_architectures_give_the_same_events(preset):
    stream, processor = (load_core("notch", preset=preset, overrides={"architecture": a}) for a in ARCHITECTURES)
    pulse = codes_of(stream, synthesise_pulse(duration_s=6))
    samples = np.concatenate([pulse, hostile_samples(stream, 4, 1)])
    events = assert_matches_model(stream, samples, stall_percent=20)
    assert assert_matches_model(processor, samples, stall_percent=20) == events
    assert sum(event.kind == "notch" for event in events) >= 6


@pytest.mark.parametrize(
    ("preset", "architecture"),
    [
        ("default", "stream"),
        pytest.param("paper", "microcoded", marks=pytest.mark.slow),
        pytest.param("default", "microcoded", marks=pytest.mark.slow),
        pytest.param("finger", "stream", marks=pytest.mark.slow),
        pytest.param("paper", "stream", marks=pytest.mark.slow),
    ],
)
def test_rtl_equals_model_on_a_real_record(preset, architecture):
    core = load_core("notch", preset=preset, overrides={"architecture": architecture})
    recording = read_recording(shared("data/pulse/3975656_0015"), "pressure")
    assert len(assert_matches_model(core, codes_of(core, recording), "verilator")) > 500


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.parametrize("search", ["window", "blocks"])
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 10))])
def test_rtl_equals_model_with_random_parameters_stalls_and_a_reset(seed, search, architecture):
    core = random_core("notch", seed, search=search, architecture=architecture)
    assert_lint_clean(core)
    pulse = synthesise_pulse(seed=seed, duration_s=2.5, heart_rate_bpm=110, pulse_mmhg=core.full_scale / 2)
    samples = np.concatenate([hostile_samples(core, 0.5, seed), codes_of(core, pulse), hostile_samples(core, 3, seed)])
    assert_matches_model(core, samples, stall_percent=30, reset_at=round(core.sample_rate_hz / 2), seed=seed)


def test_sim_writes_the_feature_and_the_ejection_time():
    result = cardioflow_json("sim", "notch", "--set", "report_feature=true")
    assert result["checks"]["model_match"] == "passed"
    assert result["metrics"]["median_ejection_ms"] == pytest.approx(290, abs=15)
    with Path(result["artifacts"]["feature"]).open() as file:
        assert [int(row["core_sample"]) for row in csv.DictReader(file)] == list(range(31 * 256))


@pytest.mark.parametrize(
    ("overrides", "message", "hint"),
    [
        (
            {"search": "blocks", "threshold_mmhg": 20},
            "s(n) can never reach threshold_mmhg (20), as p(n) is clipped to 11 bits.",
            "Lower threshold_mmhg or raise curvature_bits.",
        ),
        (
            {"earliest_ms": 300},
            "earliest_ms (300) is not before latest_ms (290).",
            "Lower earliest_ms or raise latest_ms.",
        ),
    ],
)
def test_parameters_that_cannot_work_together_are_refused(overrides, message, hint):
    with pytest.raises(ConfigError) as caught:
        load_core("notch", overrides=overrides)
    assert (caught.value.message, caught.value.hint) == (message, hint)
