"""The split of the public databases' patients into a tuning set and a held-out test set."""

import hashlib
import re
from pathlib import Path, PurePosixPath
from typing import Literal

from cardioflow.datasets.records import find_records

Split = Literal["tuning", "test"]

# The detectors were tuned on these before there was a split, so none of them can give a held-out score.
_SEEN_DATABASES = frozenset({"mitdb", "cudb", "vfdb", "nstdb"})
_SEEN_PATIENTS = frozenset({"svdb/803", "qtdb/sel302", "qtdb/sel16265", "qtdb/sele0104"})
# The QT Database's records are excerpts from other databases, and keep their numbers.
_SAME_PATIENT = (
    (r"qtdb/sel([12]\d\d)", r"mitdb/\1"),
    (r"qtdb/sel(8\d\d)", r"svdb/\1"),
    (r"cpsc2021/data_(\d+)_\d+", r"cpsc2021/\1"),
    (r"mitdb/202", r"mitdb/201"),
)


def patient_of(database: str, record: str) -> str:
    """Return the key `DATABASE/PATIENT`, which all the records of one patient share."""
    label = f"{database}/{PurePosixPath(record).name}"
    return next((found.expand(same) for name, same in _SAME_PATIENT if (found := re.fullmatch(name, label))), label)


def split_of(database: str, record: str) -> Split:
    """Return the split of a record: "test" if the first byte of the SHA-256 of `DATABASE/PATIENT` is odd.

    Patients that were used for tuning before the split existed are always "tuning".
    """
    patient = patient_of(database, record)
    if patient in _SEEN_PATIENTS or patient.partition("/")[0] in _SEEN_DATABASES:
        return "tuning"
    return "test" if hashlib.sha256(patient.encode()).digest()[0] % 2 else "tuning"


def records_in(folder: Path, part: Split) -> list[Path]:
    """Return the records in one split of a database, for `eval`. The folder must have the database's name."""
    return [record.path for record in find_records([folder]) if split_of(record.database, record.name) == part]
