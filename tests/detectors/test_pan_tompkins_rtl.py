import numpy as np
import pytest

from cardioflow.detectors.pan_tompkins import beats
from cardioflow.errors import ConfigError
from cardioflow.rtl.render import load_core
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording
from tests.support.data import packaged_ecg, shared
from tests.support.marks import codes_of, random_core
from tests.support.rtl import assert_lint_clean, assert_matches_model, hostile_samples

PRESETS = ["default", "paper"]


def real_codes(core):
    values, fs = packaged_ecg()
    return codes_of(core, Recording("208", values.astype(np.float32), fs, "mV", "MLII"))


@pytest.mark.parametrize("preset", PRESETS)
def test_rtl_equals_model_on_a_real_ecg(preset):
    core = load_core("pan_tompkins", preset=preset)
    events = assert_matches_model(core, real_codes(core), "verilator")
    assert 490 <= len(events) <= 515
    assert any(event.fields["searched_back"] for event in events)


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@pytest.mark.parametrize("record", ["mitdb/208", "cudb/cu01"])
def test_rtl_equals_model_on_whole_records(record, simulator, preset):
    core = load_core("pan_tompkins", preset=preset)
    assert assert_matches_model(core, codes_of(core, read_recording(shared(f"data/{record}"), "ecg")), simulator)


@pytest.mark.parametrize("variant", ["compact", "classic"])
@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))])
def test_rtl_equals_model_with_random_parameters_stalls_and_a_reset(seed, variant):
    core = random_core("pan_tompkins", seed, variant=variant)
    assert_lint_clean(core)
    second = round(core.sample_rate_hz)
    ecg = real_codes(core)
    samples = np.concatenate([hostile_samples(core, 2, seed), ecg[: 12 * second], hostile_samples(core, 10, seed)])
    assert_matches_model(core, samples, stall_percent=30, reset_at=2 * second + seed, seed=seed)


@pytest.mark.parametrize("preset", PRESETS)
def test_rtl_equals_model_through_saturation_and_long_pauses(preset):
    core = load_core("pan_tompkins", preset=preset)
    ecg, pause = real_codes(core)[:2000], np.zeros(900)
    samples = np.concatenate([ecg, pause, ecg // 6, hostile_samples(core, 8, 1), ecg])
    events = assert_matches_model(core, samples, stall_percent=20)
    assert sum(event.fields["rr"] == core.design.max_rr for event in events) >= 2


def test_each_beat_is_reported_on_the_sample_that_the_model_names():
    core = load_core("pan_tompkins")
    samples = real_codes(core)
    found = list(beats(samples, core.design))
    late = next(beat for beat in found if beat.searched_back)
    for beat in (found[3], late):
        assert list(beats(samples[: beat.reported + 1], core.design))[-1] == beat
        assert beat not in beats(samples[: beat.reported], core.design)
    assert found[3].reported - found[3].sample == core.design.min_age


@pytest.mark.parametrize(
    ("overrides", "message", "hint"),
    [
        (
            {"window_ms": 200},
            "window_ms is 50 samples, but the compact integrator remembers at most 46.",
            "Set window_ms to 184 or less, or use variant=classic.",
        ),
        (
            {"variant": "classic", "window_ms": 200, "hold_ms": 160},
            "hold_ms (40 samples) ends before the integrator's window (50 samples) has passed a beat.",
            "Raise hold_ms or lower window_ms.",
        ),
    ],
)
def test_parameters_that_cannot_work_together_are_refused(overrides, message, hint):
    with pytest.raises(ConfigError) as caught:
        load_core("pan_tompkins", overrides=overrides)
    assert (caught.value.message, caught.value.hint) == (message, hint)
