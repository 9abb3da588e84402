"""Where Debian's packages are fetched from, and the keys that check them, also on systems such as Ubuntu."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path

from cardioflow.errors import CardioflowError, MissingToolError
from cardioflow.progress import Progress
from cardioflow.tools.providers import install_packages

MIRROR_VARIABLE = "CARDIOFLOW_DEBIAN_MIRROR"
KEYRING_VARIABLE = "CARDIOFLOW_DEBIAN_KEYRING"

KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
# Names Debian's main mirror, on Ubuntu too.
DESCRIPTION = Path("/usr/share/python-apt/templates/Debian.info")


def apt_source(suite: str, progress: Progress) -> str:
    """The line of a `sources.list` for this suite."""
    return f"deb [signed-by={_keyring(progress)}] {_mirror(progress)} {suite} main\n"


def _keyring(progress: Progress) -> Path:
    chosen = os.environ.get(KEYRING_VARIABLE)
    keyring = Path(chosen).absolute() if chosen else _from_package(KEYRING, ["debian-archive-keyring"], progress)
    if not keyring.is_file():
        raise MissingToolError(
            f"Debian's signing keys are needed to check the download, and {keyring} is not there.",
            f"Install the package debian-archive-keyring, or set {KEYRING_VARIABLE} to a copy of its keyring.",
        )
    return keyring


def _mirror(progress: Progress) -> str:
    if mirror := os.environ.get(MIRROR_VARIABLE) or _hosts_mirror():
        return mirror
    description = _from_package(DESCRIPTION, ["python-apt-common", "ca-certificates"], progress)
    if description.is_file() and (named := re.search(r"^BaseURI: (\S+/debian)/?$", description.read_text(), re.M)):
        return named[1]
    raise MissingToolError(
        "This system's apt names no Debian mirror.",
        f"Install the package python-apt-common, or set {MIRROR_VARIABLE} to the address of one.",
    )


def _hosts_mirror() -> str:
    system = platform.freedesktop_os_release()
    if system["ID"] != "debian":
        return ""
    listing = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI) $(RELEASE) $(COMPONENT)"]
    sources = subprocess.run(listing, capture_output=True, text=True).stdout
    # Other makers' repositories may end in /debian too, but have it deeper in their paths or have suites of their own.
    ranked = [
        (suite != system.get("VERSION_CODENAME"), mirror.count("/"), mirror)
        for mirror, suite in re.findall(r"^(\S+/debian(?:\.list)?)/? (\S+) main$", sources, re.M)
    ]
    return str(min(ranked)[2]) if ranked else ""


def _from_package(file: Path, packages: list[str], progress: Progress) -> Path:
    """Try to get a file that is missing. The caller says what to do if it still is."""
    if not file.is_file():
        with suppress(CardioflowError):
            install_packages(packages, progress)
    return file
