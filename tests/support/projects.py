"""Small projects for tests, made in the current folder."""

import os
import shutil
from pathlib import Path

from cardioflow.flows.new_project import new_project
from cardioflow.rtl.render import load_core


def starter(name="demo"):
    """Put the files of `cardioflow new NAME` in the current folder, and return the core."""
    for file in new_project(Path(name)):
        shutil.move(file, file.name)
    Path(name).rmdir()
    return load_core(name)


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def stand_in(name, script, folder="stand-ins"):
    """An executable shell script that takes the place of a tool."""
    path = Path(folder, name).absolute()
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def snapshot(folder):
    """The content of every visible file in a folder."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and f"{os.sep}." not in str(path))
    return {str(path): path.read_bytes() for path in files}
