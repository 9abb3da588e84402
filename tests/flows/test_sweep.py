import csv
import json
from pathlib import Path

import pytest

from cardioflow.asic.embedded.pdk.install import pdk_state
from cardioflow.errors import ConfigError, InputError
from cardioflow.flows.asic.synth import synthesise
from cardioflow.flows.runner import RunOptions
from cardioflow.flows.sweep import measures as sweep_measures
from cardioflow.flows.sweep import sweep
from cardioflow.rtl.render import load_core
from tests.support.annotated import write_record
from tests.support.cli import cardioflow, cardioflow_json
from tests.support.projects import edit, starter

VARY = {"threshold": "0.4,4"}


@pytest.fixture(scope="module")
def bare_cache(tmp_path_factory):
    """A cache with no PDK. The tests share it, so that each point is built only once."""
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def core(bare_cache, monkeypatch):
    monkeypatch.setenv("CARDIOFLOW_CACHE", str(bare_cache))
    write_record("db/r", silenced=[3])
    return starter()


def column(result, name):
    return [point[name] for point in result.details["points"]]


def test_points_are_scored_sized_ranked_and_reused(core, monkeypatch):
    result = sweep(core, {"threshold": "0.4,4,9"}, "db", jobs=2, options=RunOptions(force=True))
    assert (result.status, column(result, "status")) == ("passed", ["passed", "passed", "failed"])
    assert result.notes["warning_failed"] == "threshold=9: threshold: 9 is out of range (allowed: 0.01 to 5)."
    assert result.notes["area"] == "Size is in xc7 LUTs. For the area in sky130, run `cardioflow pdk install`."
    with result.artifacts["points"].open(newline="") as file:
        good, deaf, _ = csv.DictReader(file)
    assert (float(good["accuracy"]), good["best"], float(deaf["accuracy"])) == (pytest.approx(68 / 69), "True", 0)
    assert int(good["core_luts"]) == result.metrics["core_luts"] > 10
    assert json.loads(result.artifacts["points_json"].read_text()) == result.details["points"]
    assert result.artifacts["plot"].read_bytes().startswith(b"\x89PNG")
    assert sweep(core, {"threshold": "0.4,4,9"}, "db").cached

    # Another sweep, from another preset, finds the same points; other data needs only new scores.
    monkeypatch.setattr(sweep_measures, "_size", None)
    other = sweep(load_core("demo", preset="sensitive"), {"data_bits": "12", "threshold": "4,0.4"}, "db", jobs=1)
    assert (other.cached, column(other, "cached")) == (False, [True, True])
    write_record("db/r", silenced=[3, 4, 5])
    assert sweep(core, VARY, "db", jobs=1).metrics["sensitivity"] == 32 / 35


def test_the_best_point_becomes_a_preset_in_the_named_config(core):
    Path("cardioflow.yml").rename("other.yml")
    arguments = ["-c", "other.yml", "--vary", "threshold=4,0.4", "--data", "db", "--save-preset", "tuned"]
    result = cardioflow_json("sweep", "demo", *arguments)
    assert result["artifacts"]["config"] == str(Path("other.yml").resolve())
    assert load_core("demo", Path("other.yml")).detector.presets["tuned"] == {"threshold": 0.4}
    assert json.loads(Path("build/demo/sweep-db/result.json").read_text()) == result


def test_limits_rule_points_out_and_a_sweep_that_misses_them_saves_nothing(core):
    edit("cardioflow.yml", "    presets:", "    limits: {min_sensitivity: 0.9}\n    presets:")
    assert sweep(load_core("demo"), VARY, "db", best="area").details["best"] == {"threshold": 0.4}
    edit("cardioflow.yml", "0.9}", "0.999}")
    result = sweep(load_core("demo"), VARY, "db", save_preset="tuned")
    assert (result.checks["min_sensitivity"], "tuned" in Path("cardioflow.yml").read_text()) == ("failed", False)


def test_a_silent_point_misses_min_ppv_and_an_unscored_record_fails_the_sweep(core):
    edit("cardioflow.yml", "    presets:", "    limits: {min_ppv: 0.9}\n    presets:")
    silent = sweep(load_core("demo"), {"threshold": "4"}, "db", best="area", jobs=1)
    assert (silent.metrics["ppv"], silent.checks["min_ppv"]) == (None, "failed")
    write_record("db/bare")
    Path("db/bare.atr").unlink()
    result = sweep(load_core("demo"), VARY, "db", best="area", jobs=1)
    assert (result.details["best"], result.checks["all_records"]) == ({"threshold": 0.4}, "failed")


@pytest.mark.slow
def test_a_point_that_a_tool_refuses_fails_alone_and_is_tried_again(core):
    edit(
        "demo.v.j2",
        "endmodule",
        '{% if threshold > 1 %}\nalways @(posedge clk) $error("refused");\n{% endif %}\nendmodule',
    )
    for _ in range(2):
        result = sweep(load_core("demo"), VARY, "db", jobs=1)
        assert (result.cached, column(result, "status")) == (False, ["passed", "failed"])
    assert "refused" in column(result, "error")[1]


def test_a_point_that_fails_lint_fails_alone(core):
    edit("demo.v.j2", "endmodule", "{% if threshold > 1 %}\nassign take = 1'b0;\n{% endif %}\nendmodule")
    result = sweep(load_core("demo"), VARY, "db", jobs=1)
    assert column(result, "status") == ["passed", "failed"]
    assert "take has conflicting drivers" in column(result, "error")[1]


def test_data_that_cannot_rank_points_is_refused(core):
    Path("db/r.atr").unlink()
    with pytest.raises(InputError) as caught:
        sweep(core, VARY, "db", jobs=1)
    assert caught.value.message == (
        "These records cannot give the F1 score, by which a sweep ranks its points. "
        "In the first record, it has no annotations."
    )


def test_a_sweep_with_no_buildable_point_is_refused(core):
    edit("demo.v.j2", "endmodule", "// {{ 1 // (threshold < 1) }}\nendmodule")
    with pytest.raises(ConfigError, match=r"^No point of the sweep can be built\. At threshold=2: .*by zero\.$"):
        sweep(load_core("demo"), {"threshold": "2,3"}, "db")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "threshold=1"], "threshold is both set and varied."),
        (["--save-preset", "my best"], "'my best' cannot name a preset."),
    ],
)
def test_bad_usage_is_refused_before_any_work(core, arguments, message):
    done = cardioflow("sweep", "demo", "--vary", "threshold=1,2", "--data", "db", *arguments, expect=2)
    assert done.stderr.splitlines()[0] == f"error: {message}"


@pytest.mark.slow
@pytest.mark.skipif(not pdk_state().installed, reason="needs `cardioflow pdk install`")
def test_with_the_pdk_size_is_the_area_that_synth_gives():
    write_record("db/r")
    result = sweep(starter(), {"data_bits": "8,12"}, "db")
    narrow, wide = (metrics["cell_area_um2"] for metrics in column(result, "metrics"))
    assert narrow < wide == synthesise(load_core("demo")).metrics["cell_area_um2"]
    assert (result.details["best"], column(result, "pareto")) == ({"data_bits": 8}, [True, False])
