"""Find the records that `--data` stands for."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cardioflow.datasets.catalog import DATABASES
from cardioflow.errors import InputError, UsageError, suggest
from cardioflow.signals.formats.wfdb_header import is_header, read_header
from cardioflow.signals.record_labels import is_label_table
from cardioflow.signals.sources import BEAT_MARKS, main_file, recording_files
from cardioflow.storage.digest import digest

_OTHER_FORMATS = frozenset(
    {".edf", ".bdf", ".csv", ".tsv", ".txt", ".npy", ".npz", ".mat", ".xlsx", ".dcm", ".acq", ".wav", ".ecg"}
)


@dataclass(frozen=True)
class Record:
    """One record to score, and where its files are."""

    # The name of its folder, and its own name within that. Together they are unique.
    database: str
    name: str
    path: Path

    @property
    def label(self) -> str:
        return f"{self.database}/{self.name}"

    def fingerprint(self) -> str:
        """Return a hash of the record's name and content, or of the reason why it cannot be read."""
        try:
            return digest(self.label, [(file.name, file) for file in recording_files(self.path)])
        except (InputError, OSError) as error:
            return digest(self.label, str(error))


def find_records(data: Iterable[str | Path]) -> list[Record]:
    """List the records that `data` names, without duplicates.

    Each entry is a folder, one record, or the name of a fetched database. Raises `InputError` if one is missing or
    empty, and `UsageError` if there are no entries.
    """
    databases: dict[Path, str] = {}
    records: dict[Path, Record] = {}
    for entry in data:
        place = _locate(Path(entry))
        folder = (place if place.is_dir() else place.parent).resolve()
        if folder not in databases:
            databases[folder] = _unused(folder.name or "data", set(databases.values()))
        for name in _names_in(place) if place.is_dir() else [_record_name(place)]:
            records.setdefault(folder / name, Record(databases[folder], name, folder / name))
    if not records:
        raise UsageError("No data was given.", "Name a folder of records with --data DIR.")
    return list(records.values())


def among_fetched(path: Path) -> Path:
    """Resolve a path such as `mitdb/101` within the fetched database, unless there is a local folder `mitdb`."""
    database = DATABASES.get(path.parts[0].lower()) if len(path.parts) > 1 else None
    is_fetched = database and database.folder.is_dir() and not Path(path.parts[0]).exists()
    return database.folder.joinpath(*path.parts[1:]) if database and is_fetched else path


def _locate(entry: Path) -> Path:
    entry = among_fetched(entry)
    if entry.is_dir():
        return entry
    if database := DATABASES.get(str(entry).lower()):
        if database.folder.is_dir():
            return database.folder
        raise InputError(
            f"There is no folder {entry}, and that database has not been fetched.",
            f"Run `cardioflow data fetch {database.name}`, or name a folder with --data DIR.",
        )
    try:
        return main_file(entry)
    except InputError:
        if entry.exists():
            raise
    beside = [path.name for path in entry.parent.glob("*") if path.is_dir()]
    nearest = suggest(entry.name, [*beside, *DATABASES])
    raise InputError(
        f"There is no folder or record {entry}.", nearest if nearest.startswith("Did") else "Check the path."
    )


def _names_in(folder: Path) -> list[str]:
    """List the records in `RECORDS`, so that a missing one is noticed, and any other records in the folder."""
    files = [path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir()]
    files = [path for path in files if not is_label_table(path)]
    headers = [path for path in files if is_header(path)]
    names = {path.stem for path in headers} - set(_segments(headers)) | set(_listed(folder))
    others = [path for path in files if path.suffix.lower() in _OTHER_FORMATS and path.stem not in names]
    # Beside annotated records, a table with no annotations is more likely to be notes than a recording.
    annotated = {path.name for path in others if Path(f"{path}{BEAT_MARKS}").exists()}
    names = names | annotated or {path.name for path in others}
    if not names:
        inner = sorted({path.parent for path in folder.glob("*/*.hea")})
        hint = f"Try --data {inner[0]}." if inner else "A record is a WFDB header with its data and annotation files."
        raise InputError(f"{folder} holds no records.", hint)
    return sorted(names, key=_natural_order)


def _listed(folder: Path) -> Iterator[str]:
    listing = folder / "RECORDS"
    for line in listing.read_text(encoding="utf-8-sig", errors="replace").splitlines() if listing.is_file() else []:
        name = line.strip()
        if not name or name.startswith("#"):
            continue
        if Path(name).is_absolute() or ".." in Path(name).parts or "\0" in name or not Path(name).parts:
            raise InputError(f"{listing} names {name!r}, which is not inside its folder.", "Remove that line.")
        if (folder / name).is_dir() and not (folder / name).is_symlink():
            yield from (f"{Path(name)}/{inner}" for inner in _names_in(folder / name))
        else:
            yield str(Path(name)).removesuffix(".hea")


def _segments(headers: Iterable[Path]) -> Iterator[str]:
    for path in headers:
        # A broken header is reported when its record is read.
        with suppress(InputError, OSError):
            yield from (name for name, _ in read_header(path).segments)


def _record_name(main: Path) -> str:
    return main.stem if is_header(main) else main.name


def _unused(name: str, taken: set[str]) -> str:
    return next(free for free in (name, *(f"{name}-{n + 2}" for n in range(len(taken)))) if free not in taken)


def _natural_order(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
