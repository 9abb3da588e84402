import tracemalloc

import numpy as np
import pytest

from cardioflow.detectors import clt
from cardioflow.rtl.render import load_core
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic import synthesise
from tests.support.data import shared
from tests.support.marks import altered, assert_same_times, codes_of, mark_times, true_times, unmatched
from tests.support.real_ecg import packaged_codes

CORE = load_core("clt")
TINY = load_core("clt", preset="tiny")
SINUS = synthesise("beats", seed=3)
R_TIMES = true_times(SINUS, "N")
HISS = np.random.default_rng(3).standard_normal(len(SINUS.values))


def beats_in(samples, core=CORE):
    return list(clt.model(samples, core.design))


def times_after(change, recording=SINUS):
    return mark_times(CORE, altered(recording, change), "qrs")


def bumps(times, centres, width_s):
    return sum(np.exp(-(((times - centre) / width_s) ** 4)) for centre in centres)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_q_r_and_s_are_the_signals_own_peaks(preset):
    core = load_core("clt", preset=preset)
    samples = codes_of(core, SINUS)
    beats = beats_in(samples, core)[1:]
    assert len(beats) >= len(R_TIMES) - 2
    for beat in beats:
        r, fields = beat.sample, beat.fields
        assert fields["r"] == samples[r] == samples[r - 50 : r + 50].max()
        assert fields["q"] == samples[r - fields["q_peak"]] == samples[r - 12 : r].min()
        assert fields["s"] == samples[r + fields["s_peak"]] == samples[r : r + 15].min()
        assert 6 <= fields["q_peak"] <= 9 and 6 <= fields["s_peak"] <= 9  # 30 ms


def test_the_fixed_threshold_passes_only_complexes_that_are_longer_than_the_first():
    core = load_core("clt", preset="paper", overrides={"threshold": "fixed"})
    growing, shrinking = (altered(SINUS, lambda v, t, k=k: v * np.where(t < 1, k, 1)) for k in (0.7, 1.4))
    assert_same_times(mark_times(core, growing, "qrs"), R_TIMES, after_s=1)
    assert len(mark_times(core, shrinking, "qrs")) == 0


def test_r_is_a_turning_point_in_a_real_ecg():
    samples = packaged_codes(CORE)
    around = np.array([samples[beat.sample - 3 : beat.sample + 4] for beat in beats_in(samples)])
    assert np.mean((around[:, 3] == around.max(axis=1)) | (around[:, 3] == around.min(axis=1))) > 0.98


def test_an_inverted_signal_gives_the_same_places_and_inverted_values():
    samples = codes_of(CORE, SINUS)
    upright, inverted = beats_in(samples), beats_in(-samples)
    assert len(upright) == len(R_TIMES)
    for up, down in zip(upright, inverted, strict=True):
        assert (down.sample, down.fields) == (up.sample, {**up.fields, **{name: -up.fields[name] for name in "qrs"}})


@pytest.mark.parametrize("gain", [0.25, 0.5, 2, 4, -4])
@pytest.mark.parametrize("offset", [0, 600])
def test_gain_and_offset_move_no_beat(gain, offset):
    samples = codes_of(CORE, altered(SINUS, lambda values, _: gain * values)) + offset
    assert_same_times(np.array([beat.sample for beat in beats_in(samples)]) / 250, R_TIMES, 0.008, after_s=1)


@pytest.mark.parametrize("gain", [0.25, 4, -1])
def test_gain_barely_changes_the_beats_of_a_real_ecg(gain):
    values = packaged_codes(CORE) * 0.6
    usual, scaled = (
        np.array([beat.sample for beat in beats_in(np.rint(values * factor).astype(np.int32))]) / 250
        for factor in (1, gain)
    )
    assert len(unmatched(usual, scaled)) <= len(usual) // 100
    assert len(unmatched(scaled, usual)) <= len(usual) // 100


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("gain", [0.25, 1])
def test_hum_of_a_third_of_r_is_ignored(hz, gain):
    found = times_after(lambda values, times: gain * (values + 0.4 * np.sin(2 * np.pi * hz * times)))
    assert_same_times(found, R_TIMES, after_s=1)


@pytest.mark.parametrize("rate_hz", [100, 128, 200, 360, 500, 1000])
def test_any_sample_rate(rate_hz):
    core = load_core("clt", overrides={"sample_rate_hz": rate_hz})
    assert_same_times(mark_times(core, SINUS, "qrs"), R_TIMES, 0.01, after_s=1)


@pytest.mark.parametrize("bpm", [30, 50, 120, 200])
def test_any_heart_rate(bpm):
    recording = synthesise("beats", heart_rate_bpm=bpm)
    assert_same_times(mark_times(CORE, recording, "qrs"), true_times(recording, "N"), 0.008, after_s=1)


@pytest.mark.parametrize("bpm", [45, 72, 180])
@pytest.mark.parametrize("gain", [0.25, 1, 4])
@pytest.mark.parametrize("artefact", ["flat", "rail", "spike", "swings", "noise"])
def test_recovery_within_five_seconds(artefact, gain, bpm):
    recording = synthesise("beats", heart_rate_bpm=bpm)

    def corrupt(values, times):
        swings = np.where(times * 7 % 1 < 0.5, 30, -30)
        shapes = {"flat": 0, "rail": 30, "spike": np.where(times > 12.97, 30, 0), "swings": swings, "noise": 9 * HISS}
        return np.where((times > 5) & (times < 13), shapes[artefact], gain * values)

    assert_same_times(times_after(corrupt, recording), true_times(recording, "N"), after_s=18)


@pytest.mark.parametrize(("factor", "within_s"), [(0.3, 0), (1 / 16, 5), (16, 2)])
def test_a_sudden_change_of_size(factor, within_s):
    at = R_TIMES[12] + 0.5
    found = times_after(
        lambda values, times: values * np.interp(times, [at, at + 0.1], [1, factor]) / max(factor / 4, 1)
    )
    assert_same_times(found, R_TIMES, after_s=at + within_s)


@pytest.mark.parametrize("noise_mv", [0, 0.01, 0.03, 0.2])
def test_noise_alone_gives_no_stream_of_beats(noise_mv):
    assert len(times_after(lambda values, _: noise_mv * HISS)) <= (2 if noise_mv > 0.01 else 0)


@pytest.mark.parametrize(
    ("dropped", "from_s"), [(slice(10, 16), -0.3), (slice(5, None, 3), -0.06)], ids=["pause", "blocked P waves"]
)
def test_no_beat_is_invented_where_the_heart_skips(dropped, from_s):
    def skip(values, times):
        silent = np.any([(times > r + from_s) & (times < r + 0.5) for r in R_TIMES[dropped]], axis=0)
        return np.interp(times, times[~silent], values[~silent]) + 0.01 * HISS

    assert_same_times(times_after(skip), np.delete(R_TIMES, dropped), after_s=1)


def test_tall_p_and_t_waves_are_passed_over():
    def add_waves(values, times):
        wave = sum(
            height * np.exp(-(((times - r - delay) / width) ** 2))
            for r in R_TIMES
            for height, delay, width in [(0.4, -0.16, 0.035), (0.9, 0.27, 0.06)]
        )
        return values + wave

    assert_same_times(times_after(add_waves), R_TIMES, after_s=1)


def test_bigeminy_with_beats_five_times_as_tall():
    found = times_after(lambda values, times: values * (0.4 + 1.6 * bumps(times, R_TIMES[6::2], 0.1)))
    assert_same_times(found, R_TIMES, after_s=1)


@pytest.mark.parametrize("bpm", [30, 72, 180, 240])
@pytest.mark.parametrize("gain", [0.25, 1, -2])
def test_tiny_at_any_rate_and_size(bpm, gain):
    recording = altered(synthesise("beats", heart_rate_bpm=bpm), lambda values, _: gain * values)
    assert_same_times(mark_times(TINY, recording, "qrs"), true_times(recording, "N"), 0.04, after_s=2)


@pytest.mark.parametrize("artefact", [0, 30])
def test_tiny_recovers_from_swings_between_the_rails(artefact):
    def corrupt(values, times):
        return np.where((times > 5) & (times < 13), np.where(times * 7 % 1 < 0.5, artefact, -artefact), values / 4)

    assert_same_times(mark_times(TINY, altered(SINUS, corrupt), "qrs"), R_TIMES, 0.04, after_s=16)


def test_tiny_is_silent_on_faint_noise():
    assert len(mark_times(TINY, altered(SINUS, lambda values, _: 0.02 * HISS), "qrs")) == 0


def test_the_events_of_a_prefix_are_a_prefix_of_the_events():
    samples = packaged_codes(CORE)[:3000]
    whole = beats_in(samples)
    for length in [0, 1, *range(1000, 1300, 7)]:
        part = beats_in(samples[:length])
        assert part == whole[: len(part)]


def test_the_models_memory_does_not_grow_with_the_recording():
    def peak_bytes(minutes):
        samples = np.zeros(minutes * 15_000, np.int32)
        tracemalloc.start()
        beats_in(samples)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(40) < 1.1 * peak_bytes(10)


@pytest.mark.parametrize(("name", "sensitivity", "ppv"), [("mitdb/101", 0.995, 0.995), ("nstdb/118e12", 0.98, 0.9)])
def test_clinical_records(name, sensitivity, ppv):
    recording = read_recording(shared(f"data/{name}"), "ecg")
    truth, found = true_times(recording, "NRAVQ"), mark_times(CORE, recording, "qrs")
    assert 1 - len(unmatched(truth, found, 0.15)) / len(truth) >= sensitivity
    assert 1 - len(unmatched(found, truth, 0.15)) / len(found) >= ppv
