"""The docs' `console` and `python` blocks run as written, and their other commands parse."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
import pytest

from cardioflow.cli import cli
from cardioflow.signals.synthetic import synthesise
from tests.support.data import REPOSITORY

PAGES = [*REPOSITORY.glob("*.md"), *sorted((REPOSITORY / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(REPOSITORY)))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def write_stand_in_database():
    """Short synthetic records under the names that the docs use."""
    import wfdb

    Path("mitdb").mkdir()
    for name, task in [("101", "beats"), ("201", "rhythm"), ("208", "morphology")]:
        recording = synthesise(task)
        marks = recording.annotations
        signal = np.column_stack([recording.values] * 2).astype(float)
        wfdb.wrsamp(name, recording.fs, ["mV"] * 2, ["MLII", "V1"], signal, fmt=["16"] * 2, write_dir="mitdb")
        wfdb.wrann(name, "atr", marks.samples, list(marks.symbols), aux_note=list(marks.notes), write_dir="mitdb")


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] if page.parent.name == "detectors" else []) for page in PAGES],
    ids=lambda page: str(page.relative_to(REPOSITORY)),
)
def test_the_commands_run(page):
    lines = [line[2:] for block in blocks(page, "console") for line in block.splitlines() if line.startswith("$ ")]
    lines += [f"python -c {shlex.quote(block)}" for block in blocks(page, "python") if "import cardioflow" in block]
    if page.name == "tutorial.md":
        pytest.skip("tests/test_tutorial.py runs it")
    if not lines:
        pytest.skip("the page has no commands to run")
    write_stand_in_database()
    # A page whose commands follow a config is about that config.
    config = re.match(r"(?:(?!```console).)*?```yaml\n(detectors:.*?)```", page.read_text(), re.S)
    if config:
        Path("cardioflow.yml").write_text(config[1])
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-exc", "\n".join(lines)], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@each_page
def test_the_other_commands_parse(page):
    for block in blocks(page, "sh"):
        for line in re.findall(r"^cardioflow ([^|>\n]*)", block.replace("\\\n", " "), re.M):
            words, command = shlex.split(line, comments=True), cli
            while isinstance(command, click.Group):
                command = command.get_command(click.Context(command), words.pop(0))
            assert command.make_context("cardioflow", words).params, line


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
