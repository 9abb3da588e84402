"""Tables of one label a record, as the PhysioNet/CinC Challenge 2017 publishes them."""

import functools
import os
from pathlib import Path, PurePosixPath

from cardioflow.signals.limits import check_size

# The challenge revised its labels three times, so the newest table comes first.
_TABLES = ("REFERENCE-v3.csv", "REFERENCE-v2.csv", "REFERENCE-v1.csv", "REFERENCE.csv")
_RHYTHMS = {"A": "af", "N": "normal", "O": "other", "~": "noise"}
_MAX_BYTES = 100_000_000


def is_label_table(path: Path) -> bool:
    """Whether the path has the name of one of the challenge's label tables."""
    return path.name in _TABLES


def label_table(main: Path) -> Path | None:
    """The newest table that names this recording, in its folder or the one above."""
    folder = main.absolute().parent
    tables = (place / name for name in _TABLES for place in (folder, folder.parent))
    return next((table for table in tables if os.access(table, os.R_OK) and _entry(table, main) is not None), None)


def read_label(main: Path) -> tuple[str | None, str]:
    """The rhythm of the whole recording, if a table gives one, and a remark if its label means nothing to us."""
    if not (table := label_table(main)):
        return None, ""
    label = _entry(table, main) or ""
    if label in _RHYTHMS:
        return _RHYTHMS[label], ""
    return (
        None,
        f"{table.name} gives the label {label[:20]!a}, which is ignored. Use A (AF), N, O (other) or ~ (noisy).",
    )


def _entry(table: Path, main: Path) -> str | None:
    status = table.stat()
    check_size(status.st_size, _MAX_BYTES, table.name)
    rows = _rows(table, status.st_mtime_ns, status.st_size) if table.is_file() else {}
    return rows.get(main.name, rows.get(main.stem))


@functools.lru_cache(maxsize=8)
def _rows(table: Path, *_version: int) -> dict[str, str]:
    lines = table.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    rows = ([cell.strip('" \t') for cell in line.split(",")] for line in lines)
    return {PurePosixPath(row[0]).name: row[1] for row in rows if len(row) > 1}
