"""Surroundings that users really have: stray variables, odd folders, no home, and other versions of the tools."""

import os
import pwd
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from cardioflow.errors import UsageError
from cardioflow.storage.cache import cache_root
from cardioflow.tools.catalog.base import CCACHE, CXX, VERILATOR, YOSYS
from cardioflow.tools.environment import tool_environment
from cardioflow.tools.process import run_tool
from cardioflow.tools.trial import if_working, why_broken
from tests.support.annotated import synthetic_database
from tests.support.cli import cardioflow, cardioflow_json
from tests.support.projects import stand_in

STRAY = {
    "VERILATOR_ROOT": "/usr",
    "CXXFLAGS": "--no-such-flag",
    "OPT": "/opt",
    "MAKEFLAGS": "-n",
    "EDALIZE_LAUNCHER": "false",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "LC_ALL": "xx_XX.UTF-8",
}


@pytest.fixture
def homeless(monkeypatch):
    def unknown(uid):
        raise KeyError(uid)

    monkeypatch.setattr(pwd, "getpwuid", unknown)
    for name in ("HOME", "XDG_CACHE_HOME", "CARDIOFLOW_CACHE"):
        monkeypatch.delenv(name, raising=False)


def test_a_tool_gets_the_users_variables_and_the_callers_but_no_stray_one(monkeypatch):
    for name in ("CXXFLAGS", "MAKEFLAGS", "XILINXD_LICENSE_FILE", "https_proxy", "PYTHONPATH", "CARDIOFLOW_STA"):
        monkeypatch.setenv(name, "users")
    lines = []
    run_tool("env", ["env"], cwd=Path(), log=Path("log"), env={"MAKEFLAGS": "callers"}, on_line=lines.append)
    assert sorted(line for line in lines if line.endswith(("=users", "=callers"))) == [
        "CARDIOFLOW_STA=users",
        "MAKEFLAGS=callers",
        "PYTHONPATH=users",
        "XILINXD_LICENSE_FILE=users",
        "https_proxy=users",
    ]


def test_verilator_root_is_kept_only_for_the_verilator_in_it(monkeypatch, tmp_path):
    Path("include").mkdir()
    Path("include/verilated.mk").touch()
    monkeypatch.setenv("VERILATOR_ROOT", str(tmp_path))
    assert "VERILATOR_ROOT" not in tool_environment()
    monkeypatch.setenv(VERILATOR.variable, str(stand_in("verilator", "", "bin")))
    assert tool_environment()["VERILATOR_ROOT"] == str(tmp_path)


def test_abc_runs_with_a_space_in_tmpdir(monkeypatch, tmp_path):
    (tmp_path / "my temp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "my temp"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    assert why_broken(YOSYS, YOSYS.find()) == ""


def test_a_user_with_no_home_needs_only_a_cache(homeless, monkeypatch, tmp_path):
    with pytest.raises(UsageError, match="no home folder"):
        cache_root()
    monkeypatch.setenv("CARDIOFLOW_CACHE", str(tmp_path))
    assert cache_root() == tmp_path
    assert tool_environment()["HOME"] == str(tmp_path / "home")


def test_a_ccache_that_fails_is_done_without(monkeypatch):
    monkeypatch.setenv(CCACHE.variable, str(stand_in("ccache", '[ "$1" = --version ] && echo 4.7 || exec "$@"')))
    assert if_working(CCACHE, [CXX.find()])
    stand_in("ccache", '[ "$1" = --version ] && echo 4.7')
    assert if_working(CCACHE, [CXX.find()]) is None


def test_sim_builds_among_stray_variables_and_with_no_home(tmp_path):
    Path("file").touch()
    surroundings = {"CCACHE_DIR": str(tmp_path / "file/ccache"), "HOME": str(tmp_path / "absent")}
    done = cardioflow(
        *("sim", "clt", "--simulator", "verilator"), env={**STRAY, **surroundings, "CARDIOFLOW_CACHE": "cache"}
    )
    assert "Compiling with Verilator" in done.stderr
    assert "warning" not in done.stderr.lower()
    assert "passed  model_match" in done.stdout


def test_doctor_tells_a_tool_that_is_found_but_does_not_work():
    script = '[ "$1" = --version ] && echo 5.020 || { echo "error: no verilated.mk"; exit 1; }'
    broken = {tool.variable: str(stand_in(tool.name, script)) for tool in (VERILATOR, CCACHE)}
    report = cardioflow_json("doctor", env=broken, expect=3)
    found = {item["name"]: item for item in report["details"] if item["broken"]}
    assert set(found) == {"verilator", "ccache"}
    assert found["verilator"]["problem"] == "A trial of verilator failed:\n  error: no verilated.mk"
    assert "verilator" not in report["tools"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba, to get conda-forge's simulators")
def test_sim_and_eval_run_with_current_verilator_and_icarus(tmp_path):
    prefix = tmp_path / "conda"
    create = ["micromamba", "create", "-y", "-p", prefix, "--override-channels", "-c", "conda-forge"]
    subprocess.run([*create, "verilator>=5.052", "iverilog>=13"], check=True)
    current = {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}", "CARDIOFLOW_CACHE": str(tmp_path / "cache")}

    events = set()
    for simulator, tool, least in (("verilator", "verilator", 5.052), ("icarus", "iverilog", 13)):
        result = cardioflow_json("sim", "clt", "--simulator", simulator, "--out", simulator, env=current)
        assert float(result["tools"][tool]) >= least
        assert (result["checks"]["model_match"], result["metrics"]["sensitivity"]) == ("passed", 1)
        events.add(Path(simulator, "events.csv").read_text())
    assert len(events) == 1

    result = cardioflow_json("eval", "clt", "--data", synthetic_database(), "--check-model", env=current)
    assert float(result["tools"]["verilator"]) >= 5.052
    assert result["checks"]["model_match"] == "passed"
    assert result["metrics"]["sensitivity"] > 0.95
