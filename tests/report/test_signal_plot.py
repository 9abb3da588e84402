import base64
import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from cardioflow.report.excerpts import Scene
from cardioflow.report.figures import PURPLE, RED, figure_file
from cardioflow.report.signal_plot import plot_detections
from cardioflow.report.signal_view import GAP_CODE, write_view
from cardioflow.scoring.score import score
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise
from tests.support.annotated import annotated, found


def plot(task, recording, detections, traces=None):
    scored, stimulus = score(task, detections, recording), condition(recording, 250, 12, 10.24)
    plot_detections(
        Path("p.png"), "a $x^$", task, recording, stimulus, detections, scored, traces or {}, Path("v.json")
    )
    return json.loads(Path("v.json").read_text())


def shows(colour):
    return bool((np.abs(imread("p.png")[..., :3] - to_rgb(colour)).max(axis=2) < 0.01).any())


def samples_of(view):
    codes = np.frombuffer(base64.b64decode(view["samples_base64"]), "<i2")
    return np.where(codes == GAP_CODE, np.nan, codes * view["step"] + view["offset"])


def test_a_miss_is_drawn_and_no_false_detection_is():
    recording = annotated(20, (5, "N"), (15, "N"))
    view = plot("beats", recording, [found(5, onset_time_s=4.95, q_time_s=4.98)], {"level": np.zeros(5000)})
    assert (view["detections"], view["missed"], view["false"]) == ([[5, "qrs"]], [15], [])
    assert shows(RED)
    assert not shows(PURPLE)


def test_a_synthetic_rhythm_is_labelled_and_has_its_spans():
    view = plot("rhythm", dataclasses.replace(synthesise("rhythm"), name="made up"), [found(20, "vf")])
    assert view["title"] == "a $x^$ on made up (synthetic)"
    assert [label for _, _, label in view["spans"]] == ["af", "vf"]
    assert shows(PURPLE)


@pytest.mark.parametrize("task", ["morphology", "rhythm"])
def test_a_short_flat_line_with_no_detections_still_plots(task):
    assert plot(task, annotated(2), [])["detections"] == []
    assert not shows(RED)


def view_of(values):
    write_view(Path("v.json"), "", Scene("beats", dataclasses.replace(annotated(1), values=values), [], None))
    return json.loads(Path("v.json").read_text())


def test_the_view_keeps_values_and_gaps():
    values = np.array([-1, 0.5, np.nan, 3], np.float32)
    np.testing.assert_allclose(samples_of(view_of(values)), values, atol=1e-4)


def test_a_long_view_keeps_each_peak_at_its_time():
    values = np.zeros(5_000_001, np.float32)
    values[[1_234_567, 4_999_999]] = 2, -1
    view = view_of(values)
    samples = samples_of(view)
    assert len(samples) <= 1 << 20
    assert (samples.max(), samples.min()) == pytest.approx((2, -1))
    assert np.array([samples.argmax(), samples.argmin()]) / view["fs"] == pytest.approx([1234.567, 5000], abs=0.011)


@pytest.mark.parametrize("name", ["caf\udce9.csv", "心电图.csv", "Жи\t\U0010fffd.csv"])
def test_any_file_name_is_drawn_without_a_warning(name, recwarn, caplog):
    with figure_file(Path("p.png"), name, "", (4, 2)) as figure:
        label = figure.add_subplot().set_xlabel(f"two\n{name}")
    assert not recwarn.list
    assert not caplog.records
    assert label.get_text().startswith(("two\ncaf\\xe9", "two\n心", "two\n\\u5fc3", "two\nЖи\\t\\U0010fffd"))


@pytest.mark.parametrize(("backend", "kept"), [("module://matplotlib_inline.backend_inline", None), ("svg", "svg")])
def test_a_notebooks_backend_does_not_stop_a_plot_and_a_callers_own_is_kept(backend, kept):
    script = (
        "import os, cardioflow.report.signal_plot, matplotlib;"
        "print(os.environ['MPLBACKEND'], matplotlib.rcParams['backend'] if os.environ['MPLBACKEND'] == 'svg' else None)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], env={**os.environ, "MPLBACKEND": backend}, capture_output=True, text=True
    )
    assert (done.stdout.split(), done.stderr) == ([backend, str(kept)], "")
