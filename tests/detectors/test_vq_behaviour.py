import numpy as np
import pytest

from cardioflow.detectors import vq
from cardioflow.detectors.logarithm import antilog, log_of
from cardioflow.detectors.vq.design import Coding
from cardioflow.detectors.vq.matching import match, new_template
from cardioflow.rtl.render import load_core
from cardioflow.signals.synthetic import synthesise
from tests.support.marks import altered, assert_same_times, codes_of, mark_times, true_times
from tests.support.real_ecg import packaged_codes

CORE = load_core("vq")
PAPER = load_core("vq", preset="paper")
ECTOPY = synthesise("morphology", seed=1)


def narrow(n):
    return 220 * np.exp(-((n / 3) ** 2)) - 70 * np.exp(-(((n - 7) / 3) ** 2))


def wide(n):
    return -200 * np.exp(-((n / 9) ** 2))


def train(*beats):
    """Codes for beats that are each (samples since the last, shape)."""
    places = np.cumsum([interval for interval, _ in beats])
    time = np.arange(places[-1] + 250)
    signal = sum(shape(time - place) for place, (_, shape) in zip(places, beats, strict=True))
    return np.rint(signal + np.random.default_rng(0).normal(0, 1.5, len(time))).astype(np.int32)


def beats_in(samples, core=CORE):
    return [event for event in vq.model(samples, core.design) if event.kind != "payload"]


def verdicts(samples, core=CORE):
    return "".join("." if beat.kind == "normal" else "A" for beat in beats_in(samples, core))


def analysis_of(core, samples):
    return vq.analyse(list(vq.model(samples, core.design)), samples, core.design)


def test_the_logarithm_is_within_a_sixteenth():
    for value in [*range(70), 1000, 65_535, 500_000]:
        assert value * 16 / 17 <= antilog(log_of(value)) <= value


@pytest.mark.parametrize("size", [0.65, 1, 1.3])
@pytest.mark.parametrize("delay", [-2.3, -0.25, 0, 1, 1.7])
def test_the_search_recovers_amplitude_and_shift(size, delay):
    n = np.arange(-16, 20)
    template = new_template(np.rint(narrow(n)).astype(np.int64))
    found = match(np.rint(size * narrow(n - delay)).astype(np.int64), template, CORE.design)
    assert found.gain / 16 == pytest.approx(1 / size, abs=0.08)
    assert found.lag + 2 * found.phase / found.gain == pytest.approx(delay, abs=0.15)
    assert antilog(found.errors[-1]) < 0.005 * antilog(found.energy)


@pytest.mark.parametrize("gain", [1, 0.25, 4, -1])
def test_ventricular_beats_are_flagged_at_any_gain(gain):
    recording = altered(ECTOPY, lambda values, _: gain * values)
    for kind, symbol in [("normal", "N"), ("abnormal", "V")]:
        assert_same_times(mark_times(CORE, recording, kind), true_times(ECTOPY, symbol), after_s=3)


@pytest.mark.parametrize("hz", [50, 60])
def test_moderate_hum_changes_no_verdict(hz):
    recording = altered(ECTOPY, lambda values, times: values + 0.1 * np.sin(2 * np.pi * hz * times))
    assert_same_times(mark_times(CORE, recording, "abnormal"), true_times(ECTOPY, "V"), after_s=3)


def test_the_papers_threshold_is_twice_the_mean_error_of_twenty_beats():
    beats = beats_in(packaged_codes(PAPER), PAPER)
    errors = np.array([antilog(beat.fields["log_error"]) for beat in beats])
    flagged = np.array([beat.kind == "abnormal" for beat in beats])
    assert not flagged[:21].any()
    assert flagged[21:].tolist() == (errors[21:] > 2 * errors[1:21].mean()).tolist()


def test_bigeminy_never_becomes_normal_even_if_it_comes_first():
    found = verdicts(train((200, wide), *[(260, narrow), (140, wide)] * 60))
    assert found[9:] == ".A" * 56


def test_a_fast_run_of_a_new_shape_stays_abnormal():
    found = verdicts(train(*[(200, narrow)] * 20, *[(130, wide)] * 40, *[(200, narrow)] * 5))
    assert found == "." * 20 + "A" * 40 + "." * 5


def test_a_faster_rhythm_of_the_same_shape_stays_normal():
    assert verdicts(train(*[(220, narrow)] * 20, *[(110, narrow)] * 40)) == "." * 60


def test_a_second_shape_on_time_is_learnt_and_both_are_kept():
    found = verdicts(train(*[(200, narrow)] * 20, *[(200, wide)] * 12, *[(200, narrow), (200, wide)] * 5))
    assert found == "." * 20 + "AAAA" + "." * 18


def test_a_burst_of_muscle_noise_flags_few_beats():
    samples = train(*[(200, narrow)] * 60)
    samples[4100:10_100] += np.rint(np.random.default_rng(1).normal(0, 25, 6000)).astype(np.int32)
    assert verdicts(samples).count("A") <= 2


def test_an_early_beat_of_the_usual_shape_stays_normal():
    assert set(verdicts(train(*[*[(200, narrow)] * 7, (130, narrow), (240, narrow)] * 6))) == {"."}


def with_t_wave(shape, height):
    return lambda n: shape(n) + height * np.exp(-(((n - 55) / 14) ** 2))


@pytest.mark.parametrize("gain", [0.4, 1, 4, -1])
@pytest.mark.parametrize("interval", [170, 260])
def test_the_t_wave_decides_on_an_early_beat_that_is_a_little_wide(interval, gain):
    def verdict_on(t_height):
        usual = [(interval, with_t_wave(narrow, 50))] * 30
        odd = (interval * 5 // 6, with_t_wave(lambda n: narrow(n / 1.15), t_height))
        return verdicts(np.rint(gain * train(*usual, odd, *usual[:3])).astype(np.int32))

    assert verdict_on(50) == "." * 34
    assert verdict_on(-110) == "." * 30 + "A..."


def test_flag_percent_trades_flags_for_beats_kept():
    samples = packaged_codes(CORE)
    many, few = (verdicts(samples, load_core("vq", overrides={"flag_percent": p})).count("A") for p in (1, 99))
    assert many > verdicts(samples).count("A") > few


def test_a_template_follows_slow_drift():
    def shape(step):
        return lambda n: narrow(n) + 1.5 * step * np.exp(-(((n - 7) / 3) ** 2))

    samples = train(*[(200, shape(step)) for step in range(100)])
    drifting, still = (
        [beat.fields["coding"] for beat in beats_in(samples, load_core("vq", overrides={"drift": drift}))]
        for drift in (True, False)
    )
    assert drifting.count(Coding.TEMPLATE) == 1 < still.count(Coding.TEMPLATE)
    assert verdicts(samples) == "." * 100


@pytest.mark.parametrize("core", [CORE, PAPER], ids=["default", "paper"])
def test_the_decoder_stays_in_step_with_the_codebook(core):
    samples = packaged_codes(core)
    decoded = list(vq.decode(vq.model(samples, core.design), core.design))
    steps = {coding: [] for coding in Coding}
    for beat in decoded[len(decoded) // 2 :]:
        error = beat.values - samples[beat.start :][:30]
        steps[beat.event.fields["coding"]].append(np.sqrt(np.mean(error**2)) / 2 ** beat.event.fields["exponent"])
    # A template is rounded to one step and a residual to four. A close match is within 15 % of about 25 steps.
    assert max(steps[Coding.TEMPLATE], default=0) < 0.5
    assert np.median(steps[Coding.RESIDUALS]) < 1.5
    assert max(steps[Coding.INDEX]) < 6


def test_the_decoder_drops_a_beat_whose_payload_is_cut_off():
    events = list(vq.model(train((200, narrow), (200, wide)), CORE.design))
    assert [len(list(vq.decode(events[:count], CORE.design))) for count in (0, 30, 31, 61, 62)] == [0, 0, 1, 1, 2]


def test_fidelity_trades_distortion_for_compression():
    samples = packaged_codes(CORE)[:30_000]
    fine, coarse = (
        analysis_of(load_core("vq", overrides={"fidelity_percent": percent}), samples).metrics for percent in (5, 25)
    )
    assert 1.5 < fine["compression_ratio"] < coarse["compression_ratio"] / 1.5
    assert fine["prd_percent"] < 9 < coarse["prd_percent"] < 20


def test_each_adaptation_step_lowers_the_error():
    analysis = analysis_of(CORE, packaged_codes(CORE))
    errors = [row["error"] for row in analysis.tables["adaptation"]]
    assert errors[0] == 1 > errors[1] > errors[2] > errors[3] > 0


def test_the_rebuilt_trace_covers_the_beats_and_nothing_else():
    samples = codes_of(CORE, ECTOPY)
    rebuilt = analysis_of(CORE, samples).traces["rebuilt"]
    assert np.isfinite(rebuilt).sum() == 30 * len(true_times(ECTOPY, "NV"))
    assert np.nanmax(np.abs(rebuilt - samples)) < 0.15 * samples.max()


def test_a_flat_line_has_nothing_to_analyse():
    assert analysis_of(CORE, np.zeros(2000, np.int32)).metrics == {}
