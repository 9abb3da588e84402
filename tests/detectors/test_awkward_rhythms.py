"""Every beat detector must be right at any human rate and with any T wave, and silent without a heart."""

import dataclasses
import functools

import numpy as np
import pytest

from cardioflow.rtl.render import load_core
from cardioflow.signals import synthetic_rhythms as rhythms
from cardioflow.signals.reading import read_recording
from tests.support.cli import cardioflow
from tests.support.data import shared
from tests.support.marks import altered, assert_same_times, codes_of, mark_times, true_times
from tests.support.rtl import assert_matches_model

core_of = functools.cache(load_core)
each_detector = pytest.mark.parametrize("detector", ["clt", "pan_tompkins", "earley"])


def each(*kinds):
    return pytest.mark.parametrize("recording", [r for kind in kinds for r in kind()], ids=lambda r: r.name)


@each_detector
@each(rhythms.rates, rhythms.tall_t_waves, rhythms.late_t_waves)
def test_each_beat_is_marked_once(detector, recording):
    assert_same_times(mark_times(core_of(detector), recording, "qrs"), true_times(recording, "N"), 0.04)


@each_detector
@each(rhythms.slow_t_waves)
def test_a_slow_rhythm_keeps_out_t_waves_as_steep_as_its_beats(detector, recording):
    # The first T wave may pass: until the second beat, it may as well be a fast rhythm.
    beats = true_times(recording, "N")
    assert_same_times(mark_times(core_of(detector), recording, "qrs"), beats, 0.04, after_s=beats[1] - 0.1)


@each_detector
def test_without_the_zone_those_t_waves_pass(detector):
    recording = rhythms.rhythm(45, "notched", 0.7, 340, 25)
    found = mark_times(load_core(detector, overrides={"slow_rhythm_ms": 0}), recording, "qrs")
    assert len(found) > 1.25 * len(true_times(recording, "N"))


@each_detector
@pytest.mark.parametrize(("bpm", "coupling_s"), [(40, 0.44), (50, 0.52), (60, 0.42), (90, 0.36)])
def test_an_early_beat_of_the_usual_size_is_still_found(detector, bpm, coupling_s):
    usual = rhythms.rhythm(bpm)
    beats, shift = true_times(usual, "N"), round(coupling_s * usual.fs)
    extra = altered(usual, lambda v, t: v + np.roll(np.where(abs(t - beats[7]) < 0.05, v, 0), shift))
    assert_same_times(mark_times(core_of(detector), extra, "qrs"), np.sort([*beats, beats[7] + coupling_s]), 0.04)


@each_detector
@each(rhythms.silences)
def test_noise_alone_gives_no_beat(detector, recording):
    assert mark_times(core_of(detector), recording, "qrs").tolist() == []


@each_detector
@pytest.mark.parametrize(
    ("name", "bpm", "beats"),
    [("slow_35bpm", 35, 12), ("late_tall_t", 50, 10), ("tall_t", 60, 12), ("fast_250bpm", 250, 48)],
)
def test_the_same_rhythms_built_from_a_real_beat(detector, name, bpm, beats):
    recording = read_recording(shared(f"data/awkward/{name}.csv"), "ecg")
    assert_same_times(mark_times(core_of(detector), recording, "qrs"), 0.4 + np.arange(beats) * 60 / bpm)


def notes_on(detector, recording):
    core = core_of(detector)
    samples = codes_of(core, recording)
    return core.behaviour.analyse(core.behaviour.model(samples, core.design), samples, core.design).notes


@each_detector
@pytest.mark.parametrize("bpm", [15, 20, 360, 600])
def test_a_rate_far_out_of_range_gets_a_note(detector, bpm):
    haste = 1 if bpm < 60 else bpm // 120
    usual = rhythms.rhythm(bpm // haste)
    recording = dataclasses.replace(usual, fs=usual.fs * haste)
    words = notes_on(detector, recording)["warning_heart_rate"].split()
    assert float(words[words.index("about") + 1]) == pytest.approx(bpm, rel=0.05)


@each_detector
def test_human_rates_noise_and_hum_get_no_such_note(detector):
    quiet = rhythms.hiss(0.002)
    hums = [altered(quiet, lambda v, t, hz=hz: v + np.sin(2 * np.pi * hz * t)) for hz in (50, 60)]
    for recording in [*list(rhythms.every_kind())[::3], *hums, rhythms.hiss(0)]:
        assert notes_on(detector, recording) == {}, recording.name


def test_sim_shows_the_note():
    fast = rhythms.rhythm(120)
    np.savetxt("mouse.txt", fast.values[:5000])
    shown = cardioflow("sim", "clt", "--input", "mouse.txt", "--fs", str(5 * fast.fs), "--unit", "mV").stdout
    assert "follows 30 to 250 beats a minute" in " ".join(shown.split())


@each_detector
def test_the_rtl_does_the_same(detector):
    core = core_of(detector)
    parts = [rhythms.hiss(0.02), rhythms.rhythm(240, t_width_ms=25), rhythms.rhythm(30, t_mv=1.6, t_ms=400)]
    samples = np.concatenate([codes_of(core, recording)[: round(6 * core.sample_rate_hz)] for recording in parts])
    slow = codes_of(core, rhythms.rhythm(45, "notched", 0.7, 340, 25))[: round(12 * core.sample_rate_hz)]
    assert len(assert_matches_model(core, samples)) >= 24
    assert len(assert_matches_model(core, slow)) == 10
