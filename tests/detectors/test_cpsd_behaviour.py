"""What the cpsd hardware makes of signals whose truth is known."""

import functools
from itertools import groupby

import numpy as np
import pytest

from cardioflow.rtl.render import load_core
from cardioflow.signals.conditioning import condition
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench
from tests.support.data import shared

RATE, CODES_PER_MV = 250, 200
AF_ONSET_S, VF_ONSET_S, END_S = 48, 104, 136


@functools.cache
def bench(preset="default"):
    return build_bench(load_core("cpsd", preset=preset), "verilator")


def decide(millivolts, preset="default"):
    return bench(preset).replay(np.clip(np.round(millivolts * CODES_PER_MV), -2048, 2047).astype(np.int32)).events


def rhythms(start_s=0, end_s=END_S, **shape):
    return synthesise("rhythm", fs=RATE, **shape).values[start_s * RATE : end_s * RATE].astype(float)


def sinus(seconds):
    return np.resize(rhythms(0, 40), seconds * RATE)


def fibrillation(seconds):
    return np.resize(rhythms(VF_ONSET_S + 2), seconds * RATE)


def tone(hertz, seconds):
    return np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE)


def noise(seconds):
    return np.random.default_rng(1).normal(size=seconds * RATE)


def changes(events):
    """(kind, time in seconds) of each decision that differs from the last."""
    return [(kind, next(run).sample / RATE) for kind, run in groupby(events, lambda event: event.kind)]


def kinds(events, after_s=0):
    return {event.kind for event in events if event.sample >= after_s * RATE}


def assert_sinus_then_af_then_vf(events):
    (first, start), (second, af), (third, vf) = changes(events)
    assert (first, second, third) == ("normal", "af", "vf")
    assert start < 3
    assert AF_ONSET_S < af < AF_ONSET_S + 30
    assert VF_ONSET_S < vf < VF_ONSET_S + 5


@pytest.mark.parametrize("seed", range(4))
def test_finds_sinus_rhythm_then_af_then_vf(seed):
    assert_sinus_then_af_then_vf(decide(rhythms(seed=seed)))


@pytest.mark.parametrize(("gain", "offset_mv"), [(0.25, 0), (4, 0), (-1, 0), (1, 5), (1, -5)])
def test_gain_polarity_and_offset_do_not_matter(gain, offset_mv):
    assert_sinus_then_af_then_vf(decide(gain * rhythms() + offset_mv))


@pytest.mark.parametrize("hertz", [50, 60])
def test_hum_does_not_matter(hertz):
    assert_sinus_then_af_then_vf(decide(rhythms() + tone(hertz, END_S)))


def test_the_alarm_sounds_throughout_a_real_episode_and_never_before():
    recording = read_recording(shared("data/cudb/cu01"), "ecg")
    onset_s = recording.annotations.samples[recording.annotations.symbols.index("[")] / recording.fs
    events = bench().replay(condition(recording, RATE, 12, 10.24).samples).events
    (alarm_s,) = [time_s for kind, time_s in changes(events) if kind == "vf"]
    assert onset_s < alarm_s < onset_s + 5
    assert kinds(events, alarm_s) == {"vf"}


@pytest.mark.parametrize("signal", [fibrillation(60), tone(4, 60), tone(6, 60)], ids=["vf", "slow", "fast flutter"])
def test_vf_from_the_start_is_found_and_never_becomes_the_reference(signal):
    events = decide(signal)
    assert kinds(events, 7) == {"vf"}
    assert {(event.fields["state"], event.fields["cv1"]) for event in events} == {(0, 0)}


def test_the_reference_is_refreshed_every_30_s():
    events = decide(sinus(120))
    trainings = [
        next(run).sample / RATE for testing, run in groupby(events, lambda e: e.fields["state"]) if not testing
    ]
    assert len(trainings) == 4
    assert all(30 < gap < 40 for gap in np.diff(trainings))


@pytest.mark.parametrize("onset_s", range(28, 42, 3))
def test_a_refresh_does_not_adopt_vf(onset_s):
    events = [event for event in decide(np.r_[sinus(onset_s), fibrillation(90)]) if event.sample > (onset_s + 6) * RATE]
    assert kinds(events) == {"vf"}
    assert len({(event.fields["state"], event.fields["cv1"]) for event in events}) == 1


def test_the_paper_preset_waits_for_its_reference_then_judges_each_beat():
    events = decide(sinus(40), "paper")
    assert 16 < events[0].sample / RATE < 20
    assert np.median(np.diff([event.sample for event in events])) / RATE == pytest.approx(60 / 72, abs=0.05)
    for event in events:
        assert event.fields["score"] == min(8 * event.fields["cv"] // event.fields["cv1"], 63)


def test_the_paper_preset_goes_on_deciding_when_no_beat_comes():
    events = decide(np.r_[sinus(24), 0.2 * tone(0.7, 20)], "paper")
    assert max(np.diff([event.sample for event in events])) == 2 * RATE


@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(30 * RATE),
        np.full(30 * RATE, 11.0),
        0.005 * noise(30),
        0.5 * tone(50, 30),
        0.5 * tone(60, 30),
        10 * tone(60, 30),
    ],
    ids=["flat", "rail", "faint noise", "50 Hz", "60 Hz", "full-scale hum"],
)
def test_a_dead_line_gives_no_stream_of_events(signal):
    assert kinds(decide(signal), 3) == set()


@pytest.mark.parametrize(
    "signal",
    [0.03 * noise(120), noise(120), tone(0.3, 120) + 0.005 * noise(120), 20 * np.sign(tone(1, 120))],
    ids=["noise", "loud noise", "wander", "rail to rail"],
)
def test_an_open_lead_is_not_vf(signal):
    assert "vf" not in kinds(decide(signal))


def test_losing_the_signal_ends_the_alarm_with_one_event():
    events = decide(np.r_[fibrillation(20), np.zeros(30 * RATE)])
    assert events[-1].sample < 25 * RATE
    assert (events[-1].kind, events[-1].fields["signal"]) == ("normal", 0)


FAULTS = {"lead off": np.zeros(8 * RATE), "rail": np.full(8 * RATE, 20.0), "swing": 20 * np.sign(tone(3, 8))}


def assert_recovers(signal, fault, kind, within_s):
    for start in range(20 * RATE, 22 * RATE, RATE // 2):  # anywhere in a segment
        events = decide(np.r_[signal[:start], FAULTS[fault], signal[start:]])
        recovered = start + len(FAULTS[fault]) + within_s * RATE
        in_force = sum(event.sample <= recovered for event in events) - 1
        assert kinds(events[in_force:]) == {kind}


@pytest.mark.parametrize("fault", FAULTS)
def test_recovers_within_5_s_in_sinus_rhythm(fault):
    assert_recovers(sinus(40), fault, "normal", 5)


@pytest.mark.parametrize("fault", FAULTS)
def test_recovers_within_5_s_in_real_vf(fault):
    recording = read_recording(shared("data/cudb/cu01"), "ecg")
    assert_recovers(recording.values[240 * RATE : 280 * RATE], fault, "vf", 5)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_weaker_alarm_returns_within_three_whole_segments(fault):
    assert_recovers(fibrillation(40), fault, "vf", 7)


def beats_at(intervals_s, heights_mv=1):
    signal = np.zeros(round((sum(intervals_s) + 1) * RATE))
    signal[np.round(np.cumsum(intervals_s) * RATE).astype(int)] = heights_mv
    return np.convolve(signal, np.hanning(15), "same")


@pytest.mark.parametrize(
    "pattern",
    [[0.5, 1.1], [0.8, 0.5, 1.1], [0.8] * 5 + [0.55, 0.95], [0.8, 0.8, 1.6]],
    ids=["bigeminy", "trigeminy", "early beats", "block"],
)
def test_patterned_irregularity_is_not_af(pattern):
    intervals = np.resize(pattern, 150) + np.random.default_rng(2).normal(0, 0.012, 150)
    assert kinds(decide(beats_at(intervals))) == {"normal"}


@pytest.mark.parametrize("mean_s", [0.45, 0.7, 1.1])
def test_random_intervals_are_af_at_any_rate(mean_s):
    intervals = mean_s * np.random.default_rng(3).lognormal(0, 0.18, 150)
    assert kinds(decide(beats_at(intervals)), 50 * mean_s) == {"af"}


def test_ventricular_beats_at_random_times_are_not_af():
    random = np.random.default_rng(4)
    coupling = random.uniform(0.45, 0.7, 60)
    intervals = np.column_stack([np.full(60, 0.8), coupling, 1.6 - coupling]).ravel()
    assert kinds(decide(beats_at(intervals, np.resize([1, 1.8, 1], 180)))) == {"normal"}
