"""Tell a file's format from its first bytes, since its name often misleads."""

import zipfile
from pathlib import Path
from typing import Literal

from cardioflow.errors import InputError
from cardioflow.signals.formats.wfdb_header import is_header

# Each is the name of its reader's module.
Format = Literal[
    "wfdb_record", "edf", "text", "numpy_file", "matlab", "hdf5", "xlsx", "dicom", "biopac", "wav", "ishne"
]

SUPPORTED = (
    "cardioflow reads WFDB, EDF, BDF, DICOM, ISHNE, BIOPAC, WAV, CSV and other text, memory files, xlsx, NumPy, "
    "MATLAB and HDF5."
)
COPY_AGAIN = "Export or copy it again."
LISTS_BEATS = ("a list of beats, and holds no signal", "Name the recording that it annotates.")

_UNPACK = ("a compressed archive", "Unpack it first.")
_REFUSED = {
    b"\xd0\xcf\x11\xe0": ("an old or password-protected Excel workbook", "Save it as plain xlsx or as CSV."),
    b"\x1f\x8b": _UNPACK,
    b"BZh9": _UNPACK,
    b"\xfd7zXZ": _UNPACK,
    b"7z\xbc\xaf": _UNPACK,
    b"%PDF": ("a PDF", "Export the samples themselves, as CSV or EDF."),
    b"\x89PNG": ("a picture", "Export the samples themselves, as CSV or EDF."),
    b"\xff\xd8\xff": ("a picture", "Export the samples themselves, as CSV or EDF."),
    **dict.fromkeys((b"ID3\3", b"ID3\4", b"OggS", b"\xff\xfb"), ("compressed sound", "Save it as WAV.")),
    b"ANN  1.0": LISTS_BEATS,
    b"@ MFR ": ("an MFER file", SUPPORTED),
    b"version https://git-lfs": ("a Git LFS pointer, not the data", "Run `git lfs pull`."),
    **dict.fromkeys((b"\x80\x03", b"\x80\x04", b"\x80\x05"), ("a Python pickle, which can run code", SUPPORTED)),
}


def identify(path: Path) -> Format:
    """Return a file's format; "text" if no other fits. Raises `InputError` for an empty or known unsupported file."""
    if is_header(path):
        return "wfdb_record"
    with path.open("rb") as file:
        start = file.read(520)
    if not start:
        raise InputError(f"{path.name} is empty.", COPY_AGAIN)
    if start.startswith(b"\x89HDF") or start[512:516] == b"\x89HDF":
        return "hdf5"
    # The oldest MATLAB format has no signature.
    if start[124:128] in (b"\0\1IM", b"\1\0MI") or (path.suffix.lower() == ".mat" and 0 in start[:4]):
        return "matlab"
    if start.startswith(b"\x93NUMPY"):
        return "numpy_file"
    if (
        start.startswith((b"0       ", b"0" + bytes(7), b"\xffBIOSEMI"))
        and b"\n" not in start[:256]
        and b"\r" not in start[:256]
    ):
        return "edf"
    if start.startswith(b"PK\3\4"):
        return _zipped_format(path)
    if start[128:132] == b"DICM" or (path.suffix.lower() == ".dcm" and start[:2] in (b"\2\0", b"\x08\0")):
        return "dicom"
    if start.startswith(b"ISHNE1.0"):
        return "ishne"
    if start[:4] in (b"RIFF", b"RIFX", b"RF64"):
        if start[8:12] in (b"AVI ", b"WEBP"):
            raise InputError(f"{path.name} is a video or a picture.", SUPPORTED)
        if start[8:12] == b"WAVE" or path.suffix.lower() == ".wav":
            return "wav"
    # AcqKnowledge has no signature, only a small version number in either byte order. No text has a run of zeros.
    if path.suffix.lower() == ".acq" and (start[2:6].count(0) == 3 or bytes(8) in start):
        return "biopac"
    if start[16:22] == b"SCPECG":
        raise InputError(f"{path.name} is an SCP-ECG file.", SUPPORTED)
    for signature, (kind, hint) in _REFUSED.items():
        if start.startswith(signature):
            raise InputError(f"{path.name} is {kind}.", hint)
    if path.suffix.lower() in (".edf", ".bdf", ".npy", ".npz", ".json", ".dcm", ".wav"):
        kind = "is JSON" if path.suffix.lower() == ".json" else f"does not start as a {path.suffix} file does"
        raise InputError(f"{path.name} {kind}.", SUPPORTED)
    return "text"


def no_samples(source: str) -> InputError:
    """Return the error for a file that holds no column of samples."""
    return InputError(f"{source} holds no column of samples.", SUPPORTED)


def unpacked_size(path: Path) -> int:
    """Return the total uncompressed size of a zip file, in bytes."""
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def _zipped_format(path: Path) -> Format:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if all(name.endswith(".npy") for name in names):
        return "numpy_file"
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise InputError(f"{path.name} is a spreadsheet, but not xlsx.", "Save it as xlsx or as CSV.")
    raise InputError(f"{path.name} is {_UNPACK[0]}.", _UNPACK[1])
