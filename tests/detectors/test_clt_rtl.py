import numpy as np
import pytest

from cardioflow.errors import ConfigError
from cardioflow.rtl.render import load_core
from cardioflow.signals.reading import read_recording
from cardioflow.simulation.bench import build_bench
from tests.support.data import shared
from tests.support.marks import codes_of, random_core
from tests.support.real_ecg import packaged_codes
from tests.support.rtl import assert_lint_clean, assert_matches_model, hostile_samples


@pytest.mark.parametrize(("preset", "least"), [("default", 495), ("paper", 400), ("tiny", 490)])
def test_five_minutes_of_a_real_ecg(preset, least):
    core = load_core("clt", preset=preset)
    assert (
        least
        <= len(assert_matches_model(core, packaged_codes(core), "verilator"))
        <= (600 if preset == "paper" else 515)
    )


@pytest.mark.slow
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@pytest.mark.parametrize("name", ["mitdb/208", "cudb/cu01"])
def test_whole_records(name, simulator):
    core = load_core("clt")
    recording = read_recording(shared(f"data/{name}"), "ecg")
    assert len(assert_matches_model(core, codes_of(core, recording), simulator)) > 200


@pytest.mark.parametrize("threshold", ["adaptive", "fixed", "mean"])
@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.slow] if n > 1 else []) for n in range(25)])
def test_random_parameters_with_stalls_and_a_reset(seed, threshold):
    # These are held to values at which the short signal has beats to compare.
    sensitive = {
        "learn_ms": 300,
        "full_scale_mv": 4,
        "floor_mv": 0.01 + seed / 100,
        "noise_ratio": 1 + seed / 12,
        "mean_ratio": 1 + seed / 40,
    }
    core = random_core("clt", seed, variant="full", threshold=threshold, **sensitive)
    assert_lint_clean(core)
    ecg = packaged_codes(core)[: int(8 * core.sample_rate_hz)]
    samples = np.concatenate([ecg[:700], ecg, hostile_samples(core, 6, seed)])
    assert assert_matches_model(core, samples, stall_percent=25, reset_at=699 + seed, seed=seed)


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.slow] if n > 2 else []) for n in range(25)])
def test_tiny_with_random_parameters_stalls_and_a_reset(seed):
    core = random_core("clt", seed, variant="tiny", full_scale_mv=4, floor_mv=0.01 + seed / 200)
    assert_lint_clean(core)
    ecg = packaged_codes(core)[: int(8 * core.sample_rate_hz)]
    pause = np.zeros(core.design.lost + 3 * core.design.fade, np.int32)
    samples = np.concatenate([ecg[:700], ecg, hostile_samples(core, 6, seed), pause, ecg // 3])
    assert assert_matches_model(core, samples, stall_percent=25, reset_at=699 + seed, seed=seed)


def test_tiny_gives_an_age_and_no_fields():
    events = load_core("clt", preset="tiny").events
    assert (events.fields, events.bits) == ((), events.age_bits)


def test_search_back_forgetting_and_relearning():
    core = load_core("clt")
    ecg = packaged_codes(core)[:2500]
    samples = np.concatenate([ecg, ecg // 3, ecg[:1500] // 40, ecg // 8, hostile_samples(core, 16, 0), ecg])
    assert assert_matches_model(core, samples, stall_percent=40)[-1].sample > len(samples) - 300


def test_a_sample_takes_two_cycles():
    core = load_core("clt")
    samples = packaged_codes(core)[:5000]
    assert build_bench(core, "icarus").replay(samples).cycles < 2.03 * len(samples)


def test_a_floor_near_full_scale_is_refused():
    with pytest.raises(ConfigError) as caught:
        load_core("clt", overrides={"floor_mv": 2, "full_scale_mv": 1})
    assert caught.value.message == "clt: floor_mv of 2 leaves no room for a beat within full_scale_mv of 1."
    assert caught.value.hint == "Lower floor_mv, or raise full_scale_mv."
