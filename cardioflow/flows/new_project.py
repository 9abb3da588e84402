"""Start a project: a small detector that works in every flow."""

import shutil
import uuid
from pathlib import Path

from cardioflow import resources
from cardioflow.config.names import name_problem
from cardioflow.config.project import CONFIG_NAME, built_in_names
from cardioflow.config.schema import json_schema
from cardioflow.errors import UsageError
from cardioflow.rtl.library import write_files


def new_project(folder: str | Path) -> list[Path]:
    """Start a project with a small working detector, its model and its config.

    Args:
        folder: A new or empty folder. The detector takes its name.

    Returns:
        The files that were made.

    Raises:
        UsageError: The folder is not empty, or its name cannot name a detector.
    """
    folder = Path(folder).resolve()
    name = folder.name
    if problem := name_problem(name):
        raise UsageError(f"'{name}' cannot name a detector.", problem)
    if name in built_in_names():
        raise UsageError(f"'{name}' is a built-in detector.", f"Choose another name, such as my_{name}.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} exists and is not an empty folder.", "Choose another name.")

    starter = resources.TEMPLATES / "project"
    names = {
        CONFIG_NAME: CONFIG_NAME,
        "detector.v.j2": f"{name}.v.j2",
        "model.py": "model.py",
        "README.md": "README.md",
    }
    files = {new: (starter / f"{old}.in").read_text().replace("__NAME__", name) for old, new in names.items()}
    files.update({"cardioflow.schema.json": json_schema(), ".gitignore": "/build/\n__pycache__/\n"})

    staging = folder.with_name(f".{name}.{uuid.uuid4().hex[:8]}")
    try:
        write_files(staging, files)
        folder.mkdir(exist_ok=True)
        for file in files:
            (staging / file).replace(folder / file)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return [folder / file for file in files]
