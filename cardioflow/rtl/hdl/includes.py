"""Put each included file in its place, so that a core's text is all that its tools read."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from cardioflow.config.document import read_hdl
from cardioflow.rtl.hdl.design import SourceFile
from cardioflow.rtl.hdl.text import defines_a_unit, find_named_file, without_comments

_INCLUDE = re.compile(r'`include\s*["<]([^">\n]+)[">]')
_DEEPEST = 32


def as_written(path: Path, text: str, home: Path) -> SourceFile:
    """Wrap a user's file as a `SourceFile` whose lines map to that file, by its path from `home`."""
    name = os.path.relpath(path, home)
    return SourceFile(
        path.stem + path.suffix.lower(), text, origins=tuple(f"{name}:{n}" for n in range(1, text.count("\n") + 2))
    )


def with_includes(
    listed: Mapping[Path, SourceFile], home: Path, folders: Sequence[Path] = ()
) -> dict[Path, SourceFile]:
    """Return the listed files with their includes inlined.

    A listed header stays a file of its own. A file that defines a module or a package is taken only once.
    """
    headers = {file.name for file in listed.values() if file.is_header}
    by_name = {file.name: path for path, file in listed.items()}
    taken = {path for path, file in listed.items() if not file.is_header and defines_a_unit(file.text)}
    inlined: set[Path] = set()

    def lines(path: Path, file: SourceFile, within: tuple[Path, ...]) -> Iterator[tuple[str, str]]:
        pairs = zip(file.text.split("\n"), without_comments(file.text).split("\n"), strict=True)
        for number, (line, bare) in enumerate(pairs, start=1):
            place, directive = file.place(number), _INCLUDE.search(bare)
            found = directive and directive[1] not in headers and _find(directive[1], path)
            # The tools report an include that is missing, unless an `ifdef leaves it out.
            if not (directive and found) or len(within) > _DEEPEST:
                yield line, place
                continue
            yield line[: directive.start()], place
            if found not in within and (found not in taken or found in waiting):
                inner = listed.get(found) or as_written(found, read_hdl(found), home)
                waiting.discard(found)
                inlined.add(found)
                if defines_a_unit(inner.text):
                    taken.add(found)
                yield from lines(found, inner, (*within, found))
            yield line[directive.end() :], place

    def _find(written: str, path: Path) -> Path | None:
        near = [path.parent, *folders, home, *(other.parent for other in listed)]
        return find_named_file(written, near) or by_name.get(written)

    # A listed file that an earlier one includes goes in there, as it may hold macros that the earlier one needs.
    waiting, files = set(taken), {}
    for path, file in listed.items():
        if path in taken and path not in waiting:
            continue
        waiting.discard(path)
        text, origins = zip(*lines(path, file, (path,)), strict=True)
        files[path] = SourceFile(file.name, "\n".join(text), origins=origins if file.origins else ())
    return {path: file for path, file in files.items() if path in taken or file.is_header or path not in inlined}
