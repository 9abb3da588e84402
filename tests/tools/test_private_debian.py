"""The installer, against a Debian repository of tiny packages in the test's own folder."""

import hashlib
import platform
import shutil
import subprocess
from pathlib import Path

import pytest

from cardioflow.errors import MissingToolError, ToolError
from cardioflow.progress import SILENT
from cardioflow.tools import debian_source
from cardioflow.tools.catalog.fpga import BITREAD, XRAY_DATABASE
from cardioflow.tools.private_debian import PrivateDebian
from cardioflow.tools.tool import Tool
from cardioflow.tools.xray import SEVEN_SERIES, SUITE
from tests.support.cli import cardioflow
from tests.support.projects import stand_in

pytestmark = pytest.mark.skipif(not (shutil.which("apt-get") and shutil.which("gpg")), reason="needs apt-get and gpg")

LOADER = '#!/bin/sh\nshift 2\nexec "$@"\n'
CONTENTS = {
    "nextpnr-himbaechel-xilinx": {"usr/lib/any/ld-linux.so.2": LOADER},
    "prjxray": {"usr/bin/bitread": "#!/bin/sh\necho reading\n"},
    "prjxray-database": {"usr/share/prjxray/database/zynq7/segbits_int_l.db": ""},
    # Its libraries lie where they did before Debian merged /lib into /usr.
    "old": {
        "lib/any/ld-linux.so.2": LOADER,
        "lib/any/libold.so": "",
        "usr/lib/old/old": '#!/bin/sh\necho "$OLD_HOME" "$@"\n',
    },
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


def test_any_package_can_be_run_with_settings_and_libraries_of_its_own(mirror):
    start, settings = ("{root}/usr/lib/old/{name}", "first"), ("OLD_HOME={root}/usr",)
    provider = PrivateDebian("an old tool", SUITE, ("old",), "-old", start, settings)
    tool = Tool("old", "testing", provider, ("sim",))
    provider.install([tool], SILENT)
    assert run(*tool.find().command, "second") == f"{provider.root}/usr first second\n"
    assert (tool.find().version, (provider.root / "usr/lib/any/libold.so").exists()) == ("1.2", True)
    assert SEVEN_SERIES.find(BITREAD) is None


def test_versions_that_were_not_tested_are_named(mirror):
    remark = f"bitread is version 1.2; cardioflow was tested with {BITREAD.tested}."
    assert cardioflow("tools", "install", "bitread").stdout == f"Ready: bitread\n{remark}\n"
    assert remark in cardioflow("doctor", expect=3).stdout


def test_a_system_like_ubuntu_gets_debians_keys_and_mirror_from_its_own_packages(mirror, signed, tmp_path, monkeypatch):
    keyring, description = tmp_path / "keyring.gpg", tmp_path / "Debian.info"

    def install_packages(packages, progress):
        if "debian-archive-keyring" in packages:
            shutil.copy(signed / "keyring.gpg", keyring)
        if "python-apt-common" in packages:
            description.write_text(f"Suite: stable\nBaseURI: copy:{mirror.rename('debian').absolute()}/\n")

    for variable in (debian_source.MIRROR_VARIABLE, debian_source.KEYRING_VARIABLE):
        monkeypatch.delenv(variable)
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: {"ID": "ubuntu"})
    for name, value in {"KEYRING": keyring, "DESCRIPTION": description, "install_packages": install_packages}.items():
        monkeypatch.setattr(debian_source, name, value)
    SEVEN_SERIES.install([BITREAD], SILENT)
    assert run(*SEVEN_SERIES.find(BITREAD).command) == "reading\n"


def test_another_makers_repository_is_not_taken_for_debians_mirror(mirror, monkeypatch):
    sources = (
        "file:/a/debian/ stable",
        "file:/b/c/debian/ trixie",
        "file:/debian-security/ trixie",
        "file:/z/debian/ trixie",
    )
    apt = stand_in("apt-get", "\n".join(f"echo {source} main" for source in sources))
    monkeypatch.setenv("PATH", str(apt.parent))
    monkeypatch.delenv(debian_source.MIRROR_VARIABLE)
    monkeypatch.setattr(platform, "freedesktop_os_release", lambda: {"ID": "debian", "VERSION_CODENAME": "trixie"})
    assert debian_source.apt_source("forky", SILENT).endswith("] file:/z/debian forky main\n")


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
