"""Tasks for worker processes, which must be able to import them."""

import os
import signal
from pathlib import Path

from cardioflow.errors import InputError
from cardioflow.tools.process import run_tool


def act(action):
    """Gives this process's id, unless `action` is "refuse", "die", or "die once" and no worker has yet."""
    if action == "refuse":
        raise InputError("Refused.", "Ask nicely.")
    if action == "die" or (action == "die once" and not Path("died").exists()):
        Path("died").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    print("chatter")
    return os.getpid()


def assert_progress_is_heard(executor):
    """The task reports, and ends only once that has been heard. It is text, as a Dask worker cannot import tests."""
    heard = Path("heard").absolute()
    task = f"""
import os, time
from cardioflow.parallel.executor import report_progress
report_progress(0.25)
assert any(os.path.exists({str(heard)!r}) or time.sleep(0.05) for _ in range(1200))
"""
    outcomes = executor.run(exec, [(task, {})], lambda *report: heard.write_text(repr(report)))
    assert (list(outcomes), heard.read_text()) == ([(0, None)], "(0, 0.25)")


def hold_tool(name):
    """Run a tool that never ends, once it has written its own id and the worker's into `name`."""
    script = f"echo $$ $PPID > {name}.tmp; mv {name}.tmp {name}; exec sleep 600"
    run_tool("The tool", ["sh", "-c", script], cwd=Path(), log=Path(os.devnull))
