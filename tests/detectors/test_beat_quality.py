"""The beat detectors' `quality` column, from the core to the score and the plot."""

import csv
import functools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from cardioflow import evaluate
from cardioflow.rtl.render import load_core
from cardioflow.signals import synthetic_rhythms as rhythms
from tests.support.cli import cardioflow_json
from tests.support.data import shared
from tests.support.marks import altered, codes_of
from tests.support.rtl import assert_matches_model

core_of = functools.cache(load_core)
each_detector = pytest.mark.parametrize("detector", ["clt", "pan_tompkins", "earley"])


def with_artefact(bpm=75, gain=1):
    """From 4 to 13 s there is noise in the band of a QRS."""
    clean = rhythms.rhythm(bpm)
    white = np.random.default_rng(bpm).normal(size=len(clean.values))
    noise = sosfilt(butter(2, (2, 25), "bandpass", fs=clean.fs, output="sos"), white)
    return altered(clean, lambda v, t: gain * (v + np.where(abs(t - 8.5) < 4.5, 0.4 * noise / noise.std(), 0)))


def noisy_times(core, events):
    return np.array([event.sample for event in events if event.fields["quality"]]) / core.sample_rate_hz


@each_detector
@pytest.mark.parametrize("bpm", [35, 60, 100, 150, 180])
def test_a_clean_rhythm_is_good(detector, bpm):
    core = core_of(detector)
    events = core.behaviour.model(codes_of(core, rhythms.rhythm(bpm, "qRs")), core.design)
    assert len(events) >= 10
    assert noisy_times(core, events[2:]).tolist() == []


@each_detector
@pytest.mark.parametrize(("bpm", "gain"), [(60, 1), (75, 0.4), (110, 3)])
def test_the_flag_rises_in_artefact_and_falls_after_it(detector, bpm, gain):
    core = core_of(detector)
    events = core.behaviour.model(codes_of(core, with_artefact(bpm, gain)), core.design)[2:]
    noisy = noisy_times(core, events)
    assert 4 < noisy[0] < 9
    assert 12 < noisy[-1] < 18.5


@each_detector
def test_the_rtl_gives_the_same_flags(detector):
    core = core_of(detector)
    events = assert_matches_model(core, codes_of(core, with_artefact()), stall_percent=20)
    assert 3 <= len(noisy_times(core, events)) <= len(events) - 6


@pytest.mark.parametrize(
    ("detector", "preset"), [("clt", "tiny"), ("clt", "paper"), ("pan_tompkins", "paper"), ("earley", "paper")]
)
def test_a_core_with_no_noise_level_has_no_flag(detector, preset):
    assert "quality" not in [field.name for field in load_core(detector, preset=preset).events.fields]


def test_sim_gives_the_column_the_share_and_the_stretch():
    recording = with_artefact()
    np.savetxt("walk.txt", recording.values)
    result = cardioflow_json("sim", "clt", "--input", "walk.txt", "--fs", str(recording.fs), "--unit", "mV")
    with Path(result["artifacts"]["events"]).open() as file:
        rows = list(csv.DictReader(file))
    noisy = [float(row["time_s"]) for row in rows if row["quality"] == "noisy"]
    assert result["metrics"]["good_fraction"] == pytest.approx(1 - len(noisy) / len(rows))
    spans = json.loads(Path(result["artifacts"]["events"]).with_name("signal.json").read_text())["spans"]
    assert noisy
    assert all(any(start < time < end and name == "noisy" for start, end, name in spans) for time in noisy)


@pytest.mark.slow
@each_detector
def test_the_good_beats_in_electrode_motion_can_be_trusted(detector):
    metrics = evaluate(core_of(detector), shared("data/nstdb/118e06"), jobs=1).metrics
    assert metrics["ppv"] < 0.9
    assert metrics["good_ppv"] >= 0.97
    assert metrics["good_sensitivity"] >= 0.55
