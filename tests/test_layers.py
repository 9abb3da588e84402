"""Imports run one way: down the table in docs/architecture.md."""

import ast
import re

from tests.support.data import REPOSITORY

PACKAGE = REPOSITORY / "cardioflow"


def rows():
    table = (REPOSITORY / "docs/architecture.md").read_text().split("| package | job |")[1].split("\n\n")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", table, re.M)
    return {name: row for row, cell in enumerate(first_cells) for name in re.findall(r"`(\w+)`", cell)}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "cardioflow":
            yield from node.module.split(".")[1:2] or (alias.name for alias in node.names)


def test_a_package_imports_only_from_rows_below_its_own():
    row = rows()
    upward = set()
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not own.startswith("__"):
            others = set(imported_packages(path)) - {own, "__version__"}
            upward |= {(own, other) for other in others if row[other] <= row[own]}
    assert upward == set()


def test_no_flow_knows_a_detector_by_name():
    names = "|".join(path.stem for path in (REPOSITORY / "configs").glob("*.yml"))
    pattern = re.compile(rf"""["'.]({names})["'. ]""")
    assert [path.name for path in (PACKAGE / "flows").rglob("*.py") if pattern.search(path.read_text())] == []
