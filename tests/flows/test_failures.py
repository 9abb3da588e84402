"""Each error is injected into a real run that follows a good one."""

import errno
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from cardioflow.flows.runner import RunOptions, run_flow
from tests.support.cli import COMMAND, cardioflow, cardioflow_json
from tests.support.projects import is_running, snapshot, stand_in, starter


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def simulator_that(script):
    return {"CARDIOFLOW_VVP": str(stand_in("vvp", f'[ "$1" = -V ] && echo 11.0 && exit\n{script}'))}


def stuck_simulator():
    return simulator_that(
        f'sleep 600 & echo $$ $! > "{Path.cwd()}/pids.tmp"; mv "{Path.cwd()}"/pids.tmp "{Path.cwd()}"/pids; wait'
    )


def assert_no_child_is_left():
    wait_until(lambda: not any(is_running(pid) for pid in Path("pids").read_text().split()))


def write(core, text, names=("data.txt",), **options):
    def work(run):
        for name in names:
            (run.work / name).write_text(text)
            run.keep(name, run.work / name)

    return run_flow("test", core, work, RunOptions(Path("out"), **options), inputs={"text": text, "names": names})


@pytest.fixture
def last_good():
    starter()
    cardioflow("sim", "demo")
    before = snapshot("build")
    yield
    assert snapshot("build") == before
    assert cardioflow_json("sim", "demo")["cached"]


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_a_stopped_run_leaves_no_child(last_good, number, code):
    with subprocess.Popen(
        [*COMMAND, "sim", "demo"],
        env={**os.environ, **stuck_simulator()},
        stderr=subprocess.PIPE,
        text=True,
        # A test run started in the background would pass on an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(Path("pids").exists)
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == code
    assert_no_child_is_left()


def test_a_time_out(last_good):
    done = cardioflow("sim", "demo", "--timeout", "8", env=stuck_simulator(), expect=1)
    assert "error: The simulation was stopped after 8 s." in done.stderr
    assert_no_child_is_left()


def test_a_killed_tool(last_good):
    result = cardioflow_json("sim", "demo", env=simulator_that("echo so far so good; kill -9 $$"), expect=1)
    assert result["error"]["message"] == "The simulation was killed by SIGKILL."
    assert "so far so good" in Path(result["artifacts"]["log"]).read_text()


def test_a_tool_that_fills_the_disk(last_good):
    done = cardioflow("sim", "demo", env=simulator_that("head -c 10 /dev/zero > /dev/full"), expect=1)
    assert "error: No space is left to write" in done.stderr


def test_a_disk_that_fills_while_publishing_keeps_the_last_result(monkeypatch):
    core = starter()
    write(core, "good")
    before = snapshot("out")

    def copy(source, target):
        Path(target).write_text("ba")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(shutil, "copy", copy)
        write(core, "bad")
    assert snapshot("out") == before
    assert write(core, "good").cached


def test_two_runs_at_once(tmp_path):
    starter()
    environment = {**os.environ, "CARDIOFLOW_CACHE": str(tmp_path / "cache")}
    runs = [
        subprocess.Popen([*COMMAND, "sim", "demo", "--json", *out], env=environment, stdout=subprocess.PIPE)
        for out in ([], [], ["--out", "other"])
    ]
    results = [json.loads(run.communicate()[0]) for run in runs]
    assert [result["status"] for result in results] == ["passed"] * 3
    assert sorted(result["cached"] for result in results) == [False, False, True]
    assert Path("other/events.csv").read_text() == Path("build/demo/sim/events.csv").read_text()


def test_out_removes_only_what_we_wrote():
    core = starter()
    Path("out").mkdir()
    Path("out/thesis.tex").write_text("mine")
    write(core, "one", ("stale.txt", "edited.txt"))
    Path("out/edited.txt").write_text("my notes")
    write(core, "two", force=True)
    assert {Path(name).name for name in snapshot("out")} == {
        "thesis.tex",
        "edited.txt",
        "data.txt",
        "run.log",
        "result.json",
    }


def test_out_never_overwrites_a_users_file(tmp_path):
    starter()
    Path("events.csv").write_text("mine")
    done = cardioflow("sim", "demo", "--out", ".", expect=2)
    assert f"error: {tmp_path}/events.csv is in the way, and cardioflow did not write it." in done.stderr
    assert Path("events.csv").read_text() == "mine"
