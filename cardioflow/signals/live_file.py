"""The recording that `stream --live` saves: the samples just as a core took them, as text."""

from pathlib import Path

from cardioflow.signals.recording import Recording

# It tells the reader that these samples need no conditioning.
_MARK = "as the core took them"
_HEAD_BYTES = 400


def write_live_file(path: Path, recording: Recording) -> None:
    """Write a live recording as text, with the mark that `is_live_file` looks for."""
    with path.open("w", encoding="utf-8") as file:
        file.write(f"# From cardioflow stream: samples {_MARK}\n# fs = {recording.fs!r} Hz\n")
        file.write(f"{recording.channel} ({recording.unit})\n")
        # NumPy writes the fewest digits that give the same float32 back.
        file.writelines(f"{value!s}\n" for value in recording.values)


def is_live_file(path: Path) -> bool:
    """Whether this text file has the mark, in any encoding that it may have been saved in since."""
    with path.open("rb") as file:
        return _MARK.encode() in file.read(_HEAD_BYTES).replace(b"\0", b"")
