"""Bring a database into the cache, checked against its published checksums."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from cardioflow.datasets.catalog import BASE_URL, DATABASES, Database
from cardioflow.datasets.download import download, read_list
from cardioflow.errors import CardioflowError, UsageError, suggest
from cardioflow.progress import SILENT, Progress
from cardioflow.signals.sources import BEAT_MARKS, LEADS, UNAUDITED_BEATS, WAVE_MARKS
from cardioflow.storage.cache import lock_file
from cardioflow.storage.digest import sha256_of
from cardioflow.storage.files import locked, write_atomically

_CHECKSUMS = "SHA256SUMS.txt"
_RECORDS = "RECORDS"
_SUFFIXES = (".hea", ".dat", BEAT_MARKS, WAVE_MARKS, UNAUDITED_BEATS, *(f".{lead}" for lead in LEADS))
# Only plain names without a leading dot, so that a checksum list cannot cause a write outside the folder.
_ENTRY = re.compile(r"^([0-9a-f]{64}) [ *]?((?:\w[\w.-]*/)*\w[\w.-]*)\r?$", re.M | re.ASCII)
_ADDRESS = re.compile(r"https?://([\w-]+(\.[\w-]+)*\.?|\[[0-9a-f:]+\])(:\d{1,5})?(/[!-~]*)?", re.I | re.ASCII)


@dataclass(frozen=True)
class Fetched:
    """The outcome of `fetch`: how many records the database has, and how many files were downloaded."""

    database: Database
    records: int
    files_downloaded: int


def database_named(name: str) -> Database:
    """Look up a database by name, in any case. Raises `UsageError` if it is unknown."""
    if name.lower() not in DATABASES:
        raise UsageError(f"Unknown database '{name}'.", suggest(name, DATABASES))
    return DATABASES[name.lower()]


def check_address(base_url: str, default: str) -> None:
    """Raise `UsageError` unless `base_url` is an http or https address. `default` is shown in the hint."""
    if not _ADDRESS.fullmatch(base_url):
        raise UsageError(f"'{base_url}' is not an http or https address.", f"The default is {default}.")


def fetch(database: Database, base_url: str = BASE_URL, progress: Progress = SILENT) -> Fetched:
    """Fetch a database into the cache, downloading only missing or corrupted files. An intact copy needs no network."""
    check_address(base_url, BASE_URL)
    url = f"{base_url.rstrip('/')}/{database.project or database.name}/{database.version}"
    with locked(lock_file(database.folder), progress):
        finished = database.folder.is_dir()
        folder = database.folder if finished else database.folder.with_name(f".{database.name}.partial")
        folder.mkdir(exist_ok=True)
        if database.pinned:
            downloaded = _fetch_pinned(dict(database.pinned), url, folder, progress)
        else:
            checksums = (finished and _stored_checksums(folder)) or _fetch_checksums(url, folder)
            downloaded = _fetch_listed(checksums, url, folder, progress)
        records = _records(folder)
        folder.replace(database.folder)
    return Fetched(database, len(records), downloaded)


def _records(folder: Path) -> list[str]:
    return (folder / _RECORDS).read_text(errors="replace").split()


def _fetch_listed(checksums: dict[str, str], url: str, folder: Path, progress: Progress) -> int:
    downloaded = _complete([_RECORDS], checksums, url, folder, SILENT)
    records = _records(folder)
    if unlisted := [record for record in records if f"{record}.hea" not in checksums]:
        raise CardioflowError(f"{url}/{_CHECKSUMS} has no checksum for {unlisted[0]}.hea.", "Check --base-url.")
    names = [record + suffix for record in records for suffix in _SUFFIXES if record + suffix in checksums]
    return downloaded + _complete(names, checksums, url, folder, progress)


def _fetch_pinned(checksums: dict[str, str], url: str, folder: Path, progress: Progress) -> int:
    downloaded = _complete(list(checksums), checksums, url, folder, progress)
    for name in checksums:
        if name.endswith(".zip"):
            progress.step(f"Unpacking {name}")
            _unpack(folder / name, folder)
    return downloaded


def _unpack(archive: Path, folder: Path) -> None:
    """Put each file that is missing or damaged straight into `folder`, whatever folder the archive gives it."""
    with zipfile.ZipFile(archive) as files:
        for member in files.infolist():
            path = folder / PurePosixPath(member.filename).name
            if not member.is_dir() and not (path.is_file() and zlib.crc32(path.read_bytes()) == member.CRC):
                path.write_bytes(files.read(member))


def _stored_checksums(folder: Path) -> dict[str, str]:
    path = folder / _CHECKSUMS
    return _parse(path.read_bytes()) if path.is_file() else {}


def _fetch_checksums(url: str, folder: Path) -> dict[str, str]:
    content = read_list(f"{url}/{_CHECKSUMS}")
    if not (checksums := _parse(content)):
        raise CardioflowError(
            f"{url}/{_CHECKSUMS} is not a database's list of checksums.",
            "Check --base-url, and whether this network wants you to log in.",
        )
    write_atomically(folder / _CHECKSUMS, content)
    return checksums


def _parse(content: bytes) -> dict[str, str]:
    checksums = {name: checksum for checksum, name in _ENTRY.findall(content.decode(errors="replace"))}
    return checksums if _RECORDS in checksums else {}


def _complete(names: list[str], checksums: dict[str, str], url: str, folder: Path, progress: Progress) -> int:
    wanted = [name for name in names if not (folder / name).is_file() or sha256_of(folder / name) != checksums[name]]
    if wanted:
        progress.step(f"Fetching {len(wanted)} of {len(names)} files from {url}")
    done = 0

    def advance(share: float) -> None:
        progress.advance(done + share, len(wanted))

    for name in wanted:
        progress.detail(name)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        download(f"{url}/{name}", folder / name, checksums[name], advance)
        done += 1
    return done
