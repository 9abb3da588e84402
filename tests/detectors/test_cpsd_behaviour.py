"""What the cpsd hardware makes of signals whose truth is known."""

import functools
from itertools import groupby

import numpy as np
import pytest

from cardioflow.detectors.cpsd.points import band_pass
from cardioflow.detectors.cpsd.segments import segments
from cardioflow.detectors.pan_tompkins import beats
from cardioflow.rtl.render import load_core
from cardioflow.signals.conditioning import condition
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench
from tests.support.data import shared

RATE, CODES_PER_MV = 250, 200
AF_ONSET_S, VF_ONSET_S, END_S = 48, 104, 136
GOOD, ABSENT, SATURATED, NOISY, BEATLESS = range(5)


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
    assert AF_ONSET_S < af < AF_ONSET_S + 24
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


def test_the_paper_preset_waits_for_its_reference_then_judges_windows_of_whole_beats():
    events = decide(sinus(80), "paper")
    assert 20 < events[0].sample / RATE < 30
    assert np.median(np.diff([event.sample for event in events])) / RATE == pytest.approx(5 * 60 / 72, abs=0.1)
    for event in events:
        assert event.fields["score"] == min(8 * event.fields["cv"] // event.fields["cv1"], 63)


def test_the_paper_preset_finds_vf_by_its_ratio():
    events = decide(np.r_[sinus(40), fibrillation(30)], "paper")
    assert "vf" not in {event.kind for event in events if event.sample < 40 * RATE}
    assert "vf" in kinds(events, 40)
    assert "normal" not in kinds(events, 46)


def test_the_paper_preset_goes_on_deciding_when_no_beat_comes():
    events = decide(np.r_[sinus(32), 0.2 * tone(0.7, 20)], "paper")
    assert max(np.diff([event.sample for event in events])) == 6 * RATE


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
def test_a_dead_line_is_called_unusable_once(signal):
    assert [(event.kind, event.fields["quality"]) for event in decide(signal)] == [("unusable", ABSENT)]


@pytest.mark.parametrize(
    "signal",
    [0.03 * noise(120), noise(120), tone(0.3, 120) + 0.005 * noise(120), 20 * np.sign(tone(1, 120))],
    ids=["noise", "loud noise", "wander", "rail to rail"],
)
def test_an_open_lead_is_unusable_and_never_vf(signal):
    events = decide(signal)
    assert "vf" not in kinds(events)
    assert np.mean([event.kind == "unusable" for event in events]) > 0.9


@pytest.mark.parametrize(
    ("artefact", "quality"),
    [(np.zeros(12 * RATE), ABSENT), (20 * np.sign(tone(1, 12)), SATURATED), (0.5 * noise(12), NOISY)],
    ids=["lead off", "rails", "noise"],
)
def test_a_corrupted_stretch_is_told_from_normal_rhythm_with_its_reason(artefact, quality):
    events = decide(np.r_[sinus(20), artefact, sinus(20)])
    assert [kind for kind, _ in changes(events)] == ["normal", "unusable", "normal"]
    assert [event.fields["quality"] for event in events if event.sample < 31 * RATE][-1] == quality


@pytest.mark.parametrize("heart_rate_bpm", [30, 50, 120, 180])
def test_a_clean_rhythm_is_normal_at_any_rate(heart_rate_bpm):
    assert kinds(decide(rhythms(0, 46, heart_rate_bpm=heart_rate_bpm))) == {"normal"}


def test_waves_without_beats_are_not_normal():
    events = decide(np.r_[sinus(20), 0.2 * np.convolve(np.arange(10 * RATE) % RATE == 0, np.hanning(50), "same")])
    assert (kinds(events, 26), events[-1].fields["quality"]) == ({"unusable"}, BEATLESS)


def test_a_signal_that_stays_lost_ends_the_alarm_after_the_hold():
    events = decide(np.r_[fibrillation(20), np.zeros(30 * RATE)])
    assert changes(events)[-1] == ("unusable", events[-1].sample / RATE)
    assert 28 < events[-1].sample / RATE < 33
    assert (events[-2].kind, events[-2].fields["quality"]) == ("vf", ABSENT)


def test_the_alarm_ends_within_8_s_of_a_rhythm():
    assert kinds(decide(np.r_[fibrillation(20), sinus(20)]), 28) == {"normal"}


ARTEFACTS = {
    "lead off": np.zeros(8 * RATE),
    "rail": np.full(8 * RATE, 20.0),
    "swing": 20 * np.sign(tone(3, 8)),
    "noise": noise(8),
    "jolts": 8 * np.exp(-(np.arange(8 * RATE) % 200) / 30),
}


def assert_recovers(signal, artefact, kind, within_s):
    for start in range(20 * RATE, 22 * RATE, RATE // 2):  # anywhere in a segment
        events = decide(np.r_[signal[:start], ARTEFACTS[artefact], signal[start:]])
        recovered = start + len(ARTEFACTS[artefact]) + within_s * RATE
        in_force = sum(event.sample <= recovered for event in events) - 1
        assert kinds(events[in_force:]) == {kind}


@pytest.mark.parametrize("artefact", ARTEFACTS)
def test_recovers_within_5_s_in_sinus_rhythm(artefact):
    assert_recovers(sinus(40), artefact, "normal", 5)


def assert_alarm_holds(signal, artefact):
    for start in range(20 * RATE, 22 * RATE, RATE // 2):
        assert kinds(decide(np.r_[signal[:start], ARTEFACTS[artefact], signal[start:]]), 18) == {"vf"}


@pytest.mark.parametrize("artefact", ARTEFACTS)
def test_the_alarm_holds_through_an_artefact_in_real_vf(artefact):
    assert_alarm_holds(read_recording(shared("data/cudb/cu01"), "ecg").values[240 * RATE : 280 * RATE], artefact)


@pytest.mark.parametrize("artefact", ARTEFACTS)
def test_the_alarm_holds_through_an_artefact(artefact):
    assert_alarm_holds(fibrillation(40), artefact)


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


@pytest.mark.parametrize("interval_s", [0.32, 0.4, 0.5, 1.0])
def test_a_steady_rhythm_with_no_p_wave_is_not_af(interval_s):
    assert "af" not in kinds(decide(beats_at(np.random.default_rng(7).normal(interval_s, 0.004, 150))))


@pytest.mark.parametrize("rate_hz", [200, 250, 500])
@pytest.mark.parametrize("gain", [0.4, 3])
def test_a_p_wave_has_one_size_at_any_gain_and_rate_and_noise_has_less(gain, rate_hz):
    design = load_core("cpsd", overrides={"sample_rate_hz": rate_hz}).design
    times = np.arange(40 * rate_hz) / rate_hz

    def size(before_qrs):
        millivolts = np.maximum(1 - abs(times % 0.8 - 0.4) / 0.04, 0) + before_qrs
        codes = np.round(gain * CODES_PER_MV * millivolts).astype(np.int32)
        cut = segments(band_pass(codes, design.filter), beats(codes, design.beats), design, lambda: False)
        return np.mean([beat.p_size for segment in cut for beat in segment.beats][20:])

    p_wave = np.exp(-(((times % 0.8 - 0.25) / 0.03) ** 2))
    assert 5 <= size(0.14 * p_wave) <= 7
    assert size(0.14 * p_wave) - size(0.07 * p_wave) == pytest.approx(2, abs=1)
    assert size(0.05 * np.sin(2 * np.pi * 6.9 * times)) < size(0.14 * p_wave) - 2


@pytest.mark.parametrize("mean_s", [0.45, 0.7, 1.1])
def test_random_intervals_are_af_at_any_rate(mean_s):
    intervals = mean_s * np.random.default_rng(3).lognormal(0, 0.18, 150)
    assert kinds(decide(beats_at(intervals)), 50 * mean_s) == {"af"}


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("mean_s", [0.45, 0.7])
def test_af_is_found_within_a_30_s_recording(mean_s, polarity):
    intervals = mean_s * np.random.default_rng(5).lognormal(0, 0.2, 80)
    assert decide(polarity * beats_at(intervals)[: 30 * RATE])[-1].kind == "af"


def test_p_waves_tell_sinus_arrhythmia_from_af():
    breaths = np.sin(2 * np.pi * np.arange(150) / 5.3)
    qrs = beats_at(0.9 * (1 + 0.2 * breaths + np.random.default_rng(6).normal(0, 0.06, 150)))
    p_waves = np.roll(np.convolve(qrs, np.hanning(20) / 50, "same"), -40)
    assert kinds(decide(qrs + p_waves)) == {"normal"}
    assert "af" in kinds(decide(qrs))


def test_ventricular_beats_at_random_times_are_not_af():
    random = np.random.default_rng(4)
    coupling = random.uniform(0.45, 0.7, 60)
    intervals = np.column_stack([np.full(60, 0.8), coupling, 1.6 - coupling]).ravel()
    assert kinds(decide(beats_at(intervals, np.resize([1, 1.8, 1], 180)))) == {"normal"}
