import json
import re
from pathlib import Path

import pytest

from cardioflow.checks import CHECKS, judge_required
from cardioflow.config.schema import LimitsSection
from cardioflow.errors import ConfigError, UsageError
from cardioflow.flows.runner import RunOptions, run_flow
from cardioflow.result import Result
from cardioflow.rtl.render import load_core
from tests.support.cli import cardioflow
from tests.support.data import REPOSITORY


def run(flow, *require):
    def work(run):
        run.result.check("drc", True)
        run.result.skip("equivalence", "Undecided.")

    return run_flow(flow, load_core("clt"), work, RunOptions(flow, require=require))


def configure(require):
    Path("cardioflow.yml").write_text(f"detectors:\n  clt:\n    require: {require}\n")


def test_a_required_check_that_was_skipped_fails_fresh_and_cached_runs_alike():
    fresh = run("asic", "drc", "equivalence", "lvs")
    assert (fresh.status, fresh.checks["equivalence"]) == ("failed", "skipped")
    assert fresh.notes["require"] == "Required, but equivalence was skipped; lvs is not made by this run."
    for require, status in ((), "passed"), (["equivalence"], "failed"), (["drc"], "passed"):
        again = run("asic", *require)
        assert (again.cached, again.status) == (True, status)
        assert json.loads(Path("asic/result.json").read_text())["status"] == status


def test_a_config_requires_a_check_of_the_flows_that_have_it():
    configure("[timing]")
    assert (run("asic").status, run("fpga").status, run("sim").status) == ("failed", "failed", "passed")
    configure("equivalence")
    assert run("asic").notes["require"] == "Required, but equivalence was skipped."


def test_a_check_that_is_still_to_come_is_not_missed():
    result = Result("fpga", "clt", "default")
    assert not judge_required(result, ["programmed"], pending=["programmed"])
    assert judge_required(result, ["programmed"])
    assert result.status == "failed"


def test_the_flag_sets_the_exit_code():
    assert "timing is not made by this run" in cardioflow("render", "clt", "--require", "timing", expect=1).stdout
    assert "Did you mean 'timing'?" in cardioflow("asic", "clt", "--require", "timng", expect=2).stderr


def test_a_misspelt_check_is_refused_before_any_work():
    with pytest.raises(UsageError, match="no check 'dcr'"):
        RunOptions(require="dcr")
    configure("[drc, timng]")
    with pytest.raises(ConfigError, match="Did you mean 'timing'"):
        load_core("clt")


def test_every_check_can_be_required():
    source = "".join(path.read_text() for path in (REPOSITORY / "cardioflow").rglob("*.py"))
    made = set(re.findall(r'\.(?:check|skip|judged)\(\s*"(\w+)"', source)) | set(LimitsSection.model_fields)
    assert made - set(CHECKS) == {"require"}
