import numpy as np
import pytest

from cardioflow.detectors.pan_tompkins import beats
from cardioflow.detectors.pan_tompkins.features import features
from cardioflow.rtl.render import load_core
from cardioflow.signals.synthetic import synthesise
from tests.support.marks import altered, assert_same_times, codes_of, mark_times, true_times

CORE = load_core("pan_tompkins")
PAPER = load_core("pan_tompkins", preset="paper")
ECG = synthesise("beats")
BEATS = true_times(ECG, "N")
NOISE = np.random.default_rng(0).normal(size=len(ECG.values))


def found_in(change, core=CORE):
    return mark_times(core, altered(ECG, change), "qrs")


def around(times, centres, before_s, after_s):
    """1 near each centre and 0 elsewhere, with soft edges."""
    inside = sum((times > centre - before_s) & (times < centre + after_s) for centre in centres)
    return np.convolve(inside, np.hanning(15) / np.hanning(15).sum(), "same")


@pytest.mark.parametrize("rate", [35, 60, 120, 180])
def test_every_beat_is_marked_at_its_r_peak(rate):
    ecg = synthesise("beats", heart_rate_bpm=rate)
    assert_same_times(mark_times(CORE, ecg, "qrs"), true_times(ecg, "N"), 0.01, after_s=0.55)


def test_ventricular_beats_are_marked():
    ecg = synthesise("morphology")
    assert_same_times(mark_times(CORE, ecg, "qrs"), true_times(ecg, "NV"), after_s=1)


def test_paper_preset_marks_every_beat_after_its_learning_time():
    found = mark_times(PAPER, ECG, "qrs")
    assert_same_times(found, BEATS, 0.01, after_s=2)
    assert found[0] > 1.6


def test_paper_preset_computes_the_published_transfer_functions():
    samples = codes_of(PAPER, ECG)[:1500] * 4
    samples[:6] = 0
    lowpass = np.convolve(np.ones(6), np.ones(6)) / 32
    highpass = np.eye(32)[16] - 1 / 32
    derivative = np.convolve(samples, np.convolve(np.convolve(lowpass, highpass), [2, 1, 0, -1, -2]))
    expected = np.convolve(derivative**2, np.ones(30))[: len(samples)]
    energy = [heights[0] for heights, _ in features(samples, PAPER.design)]
    np.testing.assert_allclose(energy, expected, atol=0.005 * expected.max())


def test_logarithmic_integrator_follows_a_real_square_and_sum():
    design, samples = CORE.design, codes_of(CORE, ECG) * 4
    samples[:8] = 0
    slopes = np.convolve(np.convolve(samples, [1, *[0] * 7, -1]), np.ones(5))
    highpass = np.eye(80)[0] - np.r_[0, (1 / 2) ** np.arange(79) / 2]
    leak = 2 ** (-design.leak / 16 * np.arange(300))
    expected = np.convolve(np.convolve(slopes, highpass) ** 2, leak)[: len(samples)]
    energy = np.array([heights[0] for heights, _ in features(samples, design)])
    large = expected > expected.max() / 100
    assert np.abs(energy[large] / 16 - np.log2(expected[large])).max() < 0.5


@pytest.mark.parametrize("rate", [125, 200, 360, 500])
def test_other_sample_rates_give_the_same_beats(rate):
    core = load_core("pan_tompkins", overrides={"sample_rate_hz": rate})
    assert_same_times(mark_times(core, ECG, "qrs"), BEATS, after_s=1)


@pytest.mark.parametrize("gain", [0.25, 4, -1, -0.25])
def test_gain_and_polarity_change_nothing(gain):
    assert_same_times(found_in(lambda values, _: gain * values), BEATS, 0.01, after_s=1)


@pytest.mark.parametrize("core", [CORE, PAPER], ids=["default", "paper"])
@pytest.mark.parametrize("offset", [-1500, 1500])
def test_an_offset_changes_no_bit(core, offset):
    samples = codes_of(core, ECG)
    assert list(beats(samples + offset, core.design)) == list(beats(samples, core.design)) != []


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_of_half_a_millivolt_changes_nothing(hz):
    found = found_in(lambda values, times: values + 0.5 * np.sin(2 * np.pi * hz * times))
    assert_same_times(found, BEATS, 0.01, after_s=1)


@pytest.mark.parametrize("gain", [0.25, 1])
@pytest.mark.parametrize(
    "artefact",
    [
        pytest.param(lambda times: 20 * np.sign(np.sin(20 * times)), id="square wave"),
        pytest.param(lambda times: 8 * NOISE, id="noise"),
        pytest.param(lambda times: 20 + 0 * times, id="stuck at the rail"),
        pytest.param(lambda times: 0 * times, id="lead off"),
    ],
)
def test_it_recovers_within_five_seconds(artefact, gain):
    found = found_in(lambda values, times: np.where((times > 6) & (times < 14), artefact(times), gain * values))
    assert_same_times(found, BEATS, after_s=19)


def test_it_follows_a_sudden_drop_to_a_fifth():
    found = found_in(lambda values, times: values * np.interp(times, [10, 10.1], [1, 0.2]))
    assert_same_times(found, BEATS, after_s=13)


@pytest.mark.parametrize("noise_mv", [0, 0.005, 0.01])
def test_a_quiet_line_gives_no_beats(noise_mv):
    assert len(found_in(lambda values, _: noise_mv * NOISE)) == 0


def test_a_long_pause_stays_empty():
    gone = BEATS[12:19]
    found = found_in(lambda values, times: values * (1 - around(times, gone, 0.3, 0.55).clip(0, 1)) + 0.02 * NOISE)
    assert_same_times(found, np.setdiff1d(BEATS, gone), after_s=3)


@pytest.mark.parametrize("core", [CORE, PAPER], ids=["default", "paper"])
def test_search_back_finds_a_small_beat(core):
    share = 0.35 if core is CORE else 0.44
    small = altered(ECG, lambda values, times: values * (1 - (1 - share) * around(times, BEATS[20:21], 0.3, 0.4)))
    late = [beat for beat in beats(codes_of(core, small), core.design) if beat.searched_back]
    assert [beat.sample / core.sample_rate_hz for beat in late] == pytest.approx([BEATS[20]], abs=0.02)


def test_t_waves_as_tall_as_the_r_wave_are_no_beats():
    found = found_in(lambda values, times: values + sum(np.exp(-(((times - r - 0.27) / 0.06) ** 2)) for r in BEATS))
    assert_same_times(found, BEATS, after_s=1)


def test_small_beats_between_tall_ones_are_kept():
    found = found_in(lambda values, times: values * (1 + 2 * around(times, BEATS[9::2], 0.1, 0.4)))
    assert_same_times(found, BEATS, after_s=1)


def test_rr_is_the_time_since_the_last_beat():
    found = list(beats(codes_of(CORE, ECG), CORE.design))
    assert [beat.rr for beat in found] == [CORE.design.max_rr, *np.diff([beat.sample for beat in found])]
