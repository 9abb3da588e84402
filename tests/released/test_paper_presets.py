"""A `paper` preset follows its source, so tuning the default must not change any field of its events."""

import hashlib

import pytest

from cardioflow import load_core
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise

# Of the events that release 3b7bc33 gives.
DIGESTS = {
    "clt": "e621e7562977",
    "pan_tompkins": "0c8b4bf97698",
    "earley": "09f3cdbacb9d",
    "cpsd": "59a64484faf2",
    "vq": "73f807d6094b",
    "notch": "357b871464ae",
}


def digest(detector):
    core = load_core(detector, preset="paper")
    samples = condition(synthesise(core.detector.task), core.sample_rate_hz, core.data_bits, core.full_scale).samples
    events = core.behaviour.model(samples, core.design)
    rows = [(int(e.sample), e.kind, sorted((name, int(value)) for name, value in e.fields.items())) for e in events]
    return hashlib.sha256(repr(rows).encode()).hexdigest()[:12]


@pytest.mark.parametrize("detector", DIGESTS)
def test_its_events_are_those_that_were_released(detector):
    assert digest(detector) == DIGESTS[detector]
