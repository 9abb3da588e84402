"""Download one file over HTTP, resuming an interrupted attempt."""

import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

from cardioflow import __version__
from cardioflow.errors import CardioflowError
from cardioflow.storage.digest import sha256_of

MAX_FILE_BYTES = 1 << 30
MAX_LIST_BYTES = 4 << 20
_SILENCE_S = 30
_TRIES = 3
_CHUNK_BYTES = 1 << 16
_OWN_COPY = "If you have the records already, name their folder with --data DIR."


class _Broken(CardioflowError):
    """A transient failure, worth a retry."""


def read_list(url: str) -> bytes:
    """Download a small file into memory. Raises `CardioflowError` on a network error or if it is too large."""
    with _network(url), _open(url, 0) as response:
        content = response.read(MAX_LIST_BYTES + 1)
        if len(content) > MAX_LIST_BYTES:
            raise CardioflowError(f"{url} is larger than the limit of {MAX_LIST_BYTES >> 20} MiB.", "Check --base-url.")
        if response.length:
            raise IncompleteRead(content)
    return content


def download(url: str, path: Path, sha256: str, on_share: Callable[[float], None]) -> None:
    """Download `url` to `path`, with retries, and verify its SHA-256.

    Until it is verified, the data is kept in a hidden file beside `path`. `on_share` gets the fraction done. Raises
    `CardioflowError` if every try fails.
    """
    partial = path.with_name(f".{path.name}.part")
    for tries_left in reversed(range(_TRIES)):
        try:
            _append(url, partial, on_share)
        except _Broken:
            if tries_left:
                continue
            raise
        if sha256_of(partial) == sha256:
            partial.replace(path)
            return
        partial.unlink()
    raise CardioflowError(
        f"{url} does not match its published SHA-256 checksum, so it was not kept.", f"Try again later. {_OWN_COPY}"
    )


def _append(url: str, partial: Path, on_share: Callable[[float], None]) -> None:
    with partial.open("ab") as file:
        for start, chunk, total in _chunks(url, file.tell()):
            # A server that cannot resume starts again from 0.
            file.truncate(start)
            file.write(chunk)
            file.flush()
            on_share((start + len(chunk)) / total if total else 0)


def _chunks(url: str, start: int) -> Iterator[tuple[int, bytes, int]]:
    """Yield each chunk as (offset, data, the file's size or 0)."""
    with _network(url):
        try:
            response = _open(url, start)
        except HTTPError as error:
            # There is nothing past what we have. The checksum will tell whether that is right.
            if start and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return
            raise
        with response:
            start = start if response.status == HTTPStatus.PARTIAL_CONTENT else 0
            total = start + response.length if response.length else 0
            while chunk := response.read1(_CHUNK_BYTES):
                if max(total, start) > MAX_FILE_BYTES:
                    limit = f"the limit of {MAX_FILE_BYTES >> 30} GiB"
                    raise CardioflowError(f"{url} is larger than {limit}.", "Check --base-url.")
                yield start, chunk, total
                start += len(chunk)
            if start < total:
                raise IncompleteRead(b"")


def _open(url: str, start: int) -> HTTPResponse:
    headers = {"User-Agent": f"cardioflow/{__version__}", **({"Range": f"bytes={start}-"} if start else {})}
    response: HTTPResponse = urlopen(Request(url, headers=headers), timeout=_SILENCE_S)
    return response


@contextmanager
def _network(url: str) -> Iterator[None]:
    try:
        yield
    except HTTPError as error:
        failure = _Broken if error.code >= HTTPStatus.INTERNAL_SERVER_ERROR else CardioflowError
        raise failure(f"{url} gave HTTP {error.code} {error.reason}.", f"Try again later. {_OWN_COPY}") from None
    except URLError as error:
        cause = getattr(error.reason, "strerror", None) or error.reason
        guess = "" if isinstance(error.reason, ssl.SSLError) else " This machine may be offline."
        raise _Broken(f"Cannot reach {url}: {cause}.{guess}", _OWN_COPY) from None
    except (HTTPException, OSError):
        raise _Broken(
            f"The connection broke off during {url}.", f"Run the command again to resume. {_OWN_COPY}"
        ) from None
