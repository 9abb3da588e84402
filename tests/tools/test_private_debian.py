"""The installer, against a Debian repository of tiny packages in the test's own folder."""

import hashlib
import shutil
import subprocess
from pathlib import Path

import pytest

from cardioflow.errors import MissingToolError, ToolError
from cardioflow.progress import SILENT
from cardioflow.tools.catalog.fpga import BITREAD, XRAY_DATABASE
from cardioflow.tools.xray import SEVEN_SERIES
from tests.support.projects import stand_in

pytestmark = pytest.mark.skipif(not (shutil.which("apt-get") and shutil.which("gpg")), reason="needs apt-get and gpg")

SUITE = SEVEN_SERIES.suite
CONTENTS = {
    "nextpnr-himbaechel-xilinx": {"usr/lib/any/ld-linux.so.2": '#!/bin/sh\nshift 2\nexec "$@"\n'},
    "prjxray": {"usr/bin/bitread": "#!/bin/sh\necho reading\n"},
    "prjxray-database": {"usr/share/prjxray/database/zynq7/segbits_int_l.db": ""},
}


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    root = tmp_path_factory.mktemp("repository")
    suite, architecture = root / "mirror" / "dists" / SUITE, run("dpkg", "--print-architecture").strip()
    index = suite / "main" / f"binary-{architecture}" / "Packages"
    index.parent.mkdir(parents=True)
    entries = []
    for name, files in CONTENTS.items():
        control = f"Package: {name}\nVersion: 1.2\nArchitecture: all\nDescription: a stand-in\n"
        for path, text in {**files, "DEBIAN/control": control}.items():
            (root / name / path).parent.mkdir(0o755, parents=True, exist_ok=True)
            (root / name / path).write_text(text)
            (root / name / path).chmod(0o755)
        run("dpkg-deb", "--build", root / name, root / "mirror" / f"{name}.deb")
        data = (root / "mirror" / f"{name}.deb").read_bytes()
        entries.append(
            f"{control}Filename: {name}.deb\nSize: {len(data)}\nSHA256: {hashlib.sha256(data).hexdigest()}\n"
        )
    index.write_text("\n".join(entries))
    listed = f"{hashlib.sha256(index.read_bytes()).hexdigest()} {index.stat().st_size} {index.relative_to(suite)}"
    (suite / "Release").write_text(f"Codename: {SUITE}\nDate: Wed, 01 Jan 2025 00:00:00 UTC\nSHA256:\n {listed}\n")
    (root / "keys").mkdir(0o700)
    gpg = ("gpg", "--batch", "--homedir", root / "keys")
    try:
        run(*gpg, "--passphrase", "", "--quick-generate-key", "Test repository", "ed25519", "sign")
        run(*gpg, "--output", suite / "InRelease", "--clearsign", suite / "Release")
        run(*gpg, "--output", root / "keyring.gpg", "--export")
    finally:
        run("gpgconf", "--homedir", root / "keys", "--kill", "gpg-agent")
    return root


@pytest.fixture
def mirror(signed, tmp_path, monkeypatch):
    # apt checks signatures as a user of its own when root runs it, and that user cannot enter a test's folder.
    Path("apt.conf").write_text('APT::Sandbox::User "root";')
    monkeypatch.setenv("APT_CONFIG", str(tmp_path / "apt.conf"))
    monkeypatch.setenv("CARDIOFLOW_CACHE", str(tmp_path / "the cache"))
    monkeypatch.setenv("CARDIOFLOW_DEBIAN_MIRROR", f"copy:{tmp_path / 'mirror'}")
    monkeypatch.setenv("CARDIOFLOW_DEBIAN_KEYRING", str(signed / "keyring.gpg"))
    return shutil.copytree(signed / "mirror", tmp_path / "mirror")


def test_a_failed_install_leaves_nothing_usable_and_the_next_one_works(mirror):
    (mirror / "prjxray.deb").rename("away")
    with pytest.raises(ToolError, match=r"Failed to fetch .*prjxray\.deb"):
        SEVEN_SERIES.install([BITREAD], SILENT)
    assert SEVEN_SERIES.find(BITREAD) is None

    Path("away").rename(mirror / "prjxray.deb")
    SEVEN_SERIES.install([BITREAD], SILENT)
    found = SEVEN_SERIES.find(BITREAD)
    assert (found.version, run(*found.command)) == ("1.2", "reading\n")


def test_an_unsigned_repository_is_refused(mirror):
    (mirror / "dists" / SUITE / "InRelease").unlink()
    with pytest.raises(ToolError, match="is not signed"):
        SEVEN_SERIES.install([BITREAD], SILENT)
    assert SEVEN_SERIES.find(BITREAD) is None


def test_what_the_user_names_comes_first(monkeypatch, tmp_path):
    own = stand_in("bitread", "echo 9.9")
    monkeypatch.setenv("CARDIOFLOW_BITREAD", str(own))
    assert BITREAD.find().command == (str(own),)

    monkeypatch.setenv("CARDIOFLOW_PRJXRAY_DATABASE", "db")
    with pytest.raises(MissingToolError) as caught:
        XRAY_DATABASE.find()
    assert caught.value.message == "CARDIOFLOW_PRJXRAY_DATABASE names db, which is not Project X-Ray's database."
    Path("db/zynq7").mkdir(parents=True)
    Path("db/zynq7/segbits_int_l.db").touch()
    assert XRAY_DATABASE.find().command == (str(tmp_path / "db"),)
