import dataclasses

import pytest

from cardioflow.events import Event, EventField, EventLayout
from cardioflow.report.readout import Readout
from cardioflow.rtl.render import load_core


def readout(task, *kinds, fields=()):
    """Of a core that takes 250 samples a second."""
    core = load_core("clt")
    layout = EventLayout(kinds, 1, fields, data_kinds=("bulk",))
    return Readout(dataclasses.replace(core, events=layout, detector=dataclasses.replace(core.detector, task=task)))


def words(shown, *events):
    return [line.split() for line in shown.lines(events, events[-1].sample + 1)]


def test_a_beat_shows_the_rate_and_its_labelled_fields():
    fields = (EventField("height", 8), EventField("grade", 1, labels=("fair", "poor")))
    shown = readout("beats", "qrs", "t_wave", fields=fields)
    marks = [(250, "qrs"), (300, "t_wave"), (310, "bulk"), (450, "qrs")]
    assert words(shown, *(Event(*mark, {"height": 9, "grade": int(mark[0] > 400)}) for mark in marks)) == [
        ["1.00", "s", "--", "bpm", "qrs", "grade=fair"],
        ["1.20", "s", "--", "bpm", "t_wave", "grade=fair"],
        ["1.80", "s", "75", "bpm", "qrs", "grade=poor"],
    ]


def test_a_loss_of_signal_is_said_and_is_no_slow_beat():
    shown = readout("beats", "qrs")
    words(shown, Event(0, "qrs"), Event(250, "qrs"))
    assert shown.rate_bpm == 60
    assert (len(list(shown.lines([], 2000))), shown.rate_bpm) == (1, None)
    words(shown, Event(2100, "qrs"), Event(2225, "qrs"))
    assert shown.rate_bpm == 120


@pytest.mark.parametrize(("name", "value"), [("bpm", 75), ("rr", 200), ("rr_ms", 800)])
def test_a_core_that_reports_a_rate_shows_that_one(name, value):
    shown = readout("rate", "rate", fields=(EventField(name, 10),))
    assert words(shown, Event(250, "rate", {name: value}))[0][2:4] == ["75", "bpm"]


def test_decisions_on_a_rhythm_are_no_beats():
    assert words(readout("rhythm", "vf"), Event(250, "vf"), Event(500, "vf"))[1] == ["2.00", "s", "vf"]
