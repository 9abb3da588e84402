"""The check `handshake`: backpressure, idle cycles and a short reset must not change a user's core's events."""

from cardioflow import load_core, simulate
from tests.support.own_cores import stream_core
from tests.support.projects import edit


def verdict(old="", new=""):
    stream_core()
    if old:
        edit("mine.v", old, new)
    result = simulate(load_core("mine"))
    return result.checks["handshake"], result.notes["handshake"], result


def test_a_sound_core_passes():
    assert verdict()[0] == "passed"


def test_a_core_that_ignores_backpressure_fails_though_it_scores_perfectly():
    outcome, note, result = verdict("event_valid_o <= !event_ready_i", "event_valid_o <= 1'b0")
    assert (outcome, result.status, result.metrics["sensitivity"]) == ("failed", "failed", 1)
    assert note.startswith("Under backpressure")
    assert "changed or withdrew an event" in note


def test_a_core_that_takes_idle_cycles_for_samples_fails():
    assert verdict("else if (sample_valid_i) {", "else {")[0] == "failed"


def test_a_core_that_needs_a_longer_reset_fails():
    slow = "reg was; always @(posedge clk) was <= rst;\n  always @(posedge clk)\n    if (rst && was)"
    stream_core(
        "reg armed; always @(posedge clk) if (rst && was) armed <= 0; else if (rest == 1) armed <= 1;\n"
        "assign hit = sample_data_i > (armed ? 12'sd200 : 12'sd120);"
    )
    edit("mine.v", "always @(posedge clk)\n    if (rst)", slow)
    result = simulate(load_core("mine"))
    assert result.checks["handshake"] == "failed"
    assert result.notes["handshake"].startswith("After a one-cycle reset")


def test_a_silent_core_proves_nothing():
    assert verdict("12'sd120", "12'sd2000")[0] == "skipped"
