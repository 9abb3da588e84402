"""Content digests, from which every cache key is made."""

import functools
import hashlib
import json
from pathlib import Path

from cardioflow import resources


def digest(*parts: object) -> str:
    """Hash plain data. A `Path` stands for the content of its file."""
    text = json.dumps(parts, sort_keys=True, default=_content)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _content(part: object) -> str:
    if not isinstance(part, Path):
        raise TypeError(f"cannot hash a {type(part).__name__}")
    return sha256_of(part)


def sha256_of(path: Path) -> str:
    """Return the SHA-256 of a file's content, in hex."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.cache
def product_digest() -> str:
    """Hash cardioflow itself, so that an upgrade or an edit never meets an old result."""
    files = [*resources.PACKAGE.rglob("*.py"), *resources.PLUGINS.glob("*/cardioflow_*.py")]
    for folder in (resources.CONFIGS, resources.CORES, resources.TEMPLATES):
        files += [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return digest(sorted(files))
