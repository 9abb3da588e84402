"""Unpack packages of any Debian suite into the cache, and run them from there, leaving the system as it is."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

from cardioflow import resources
from cardioflow.errors import MissingToolError, ToolError
from cardioflow.progress import Progress
from cardioflow.storage.cache import build_once, cache_root, is_complete
from cardioflow.tools.debian_source import MIRROR_VARIABLE, apt_source
from cardioflow.tools.providers import run_installer
from cardioflow.tools.tool import Found, Provider, Tool

_RECORD = "installed.json"
_LOADER = "usr/bin/loader"


@dataclass(frozen=True)
class PrivateDebian(Provider):
    """Packages with all that they depend on, down to the C library. `{root}` stands for where they lie."""

    # Finishes "Fetching ...".
    title: str
    suite: str
    packages: tuple[str, ...]
    # The name of the folder, after the suite's.
    suffix: str = ""
    # The program and its first arguments.
    start: tuple[str, ...] = ("{root}/usr/bin/{name}",)
    environment: tuple[str, ...] = ()
    # Patterns of large files that no tool reads.
    unused: tuple[str, ...] = ()

    @property
    def root(self) -> Path:
        return cache_root() / "tools" / f"debian-{self.suite}{self.suffix}"

    def find(self, tool: Tool) -> Found | None:
        if not is_complete(self.root):
            return None
        installed = json.loads((self.root / _RECORD).read_text())
        # The host's C library may be older or newer than theirs, so the programs start through their own loader.
        loader = (str(self.root / _LOADER), "--library-path", str(self.root / installed["libraries"]))
        words = ("env", *self._filled(self.environment, tool), *loader, *self._filled(self.start, tool))
        return Found(tool.name, words, installed["versions"][tool.package or tool.name], f"Debian {self.suite}")

    def install(self, tools: list[Tool], progress: Progress) -> None:
        if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
            raise MissingToolError(
                f"cardioflow gets {self.title} from Debian's packages, and this system has no apt-get or dpkg-deb.",
                f"Install {', '.join(tool.name for tool in tools)} by its own means, or use the Dockerfile.",
            )
        source = apt_source(self.suite, progress)
        build_once(self.root, lambda root: self._build(root, source, progress), progress)

    def complete(self, root: Path, progress: Progress) -> dict[str, str]:
        """Add what Debian's packages lack, and return its versions by name."""
        return {}

    def _filled(self, words: tuple[str, ...], tool: Tool) -> list[str]:
        return [word.format(root=self.root, name=tool.name, tools=Path(__file__).parent) for word in words]

    def _build(self, root: Path, source: str, progress: Progress) -> None:
        archives = self._download(root / "apt", source, progress)
        progress.step(f"Unpacking {self.title}")
        for done, archive in enumerate(archives):
            progress.advance(done, len(archives))
            run_installer(f"Unpacking {archive.name}", ["dpkg-deb", "-x", archive, root], progress)
        for unused in [root / "apt", *(path for pattern in self.unused for path in root.glob(pattern))]:
            shutil.rmtree(unused) if unused.is_dir() else unused.unlink(missing_ok=True)
        _merge_libraries(root)

        # nextpnr looks for its chip databases from the running file's folder, and that file is the loader.
        loader = min(root.glob("usr/lib/*/ld-linux*.so.*"))
        (root / _LOADER).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(loader, root / _LOADER)
        unpacked = dict(archive.name.split("_")[:2] for archive in archives)
        # In a file's name, the colon after a version's epoch is %3a.
        versions = {package: unpacked[package].rpartition("%3a")[2] for package in self.packages}
        versions.update(self.complete(root, progress))
        (root / _RECORD).write_text(
            json.dumps({"libraries": str(loader.parent.relative_to(root)), "versions": versions})
        )

    def _download(self, state: Path, source: str, progress: Progress) -> list[Path]:
        for folder in ("lists/partial", "cache/archives/partial", "empty"):
            (state / folder).mkdir(parents=True)
        (state / "status").touch()
        (state / "sources.list").write_text(source)
        settings = (resources.TEMPLATES / "tools" / "private_apt.conf.in").read_text()
        (state / "apt.conf").write_text(settings.replace("@STATE@", str(state)))
        title = f"Fetching {self.title} from Debian {self.suite}"
        progress.step(title)
        try:
            for step in (["update"], ["install", "--download-only", "-y", "--no-install-recommends", *self.packages]):
                run_installer(title, ["apt-get", "-c", state / "apt.conf", *step], progress)
        except ToolError as error:
            error.hint = f"Check the network, or set {MIRROR_VARIABLE} to a mirror that has {self.suite}."
            raise
        return sorted((state / "cache/archives").glob("*.deb"))


def _merge_libraries(root: Path) -> None:
    """Up to bookworm, packages put some libraries in /lib, which an installed system joins to /usr/lib."""
    for library in list(root.glob("lib/*/*")):
        merged = root / "usr" / library.relative_to(root)
        if not (merged.exists() or merged.is_symlink()):
            merged.parent.mkdir(parents=True, exist_ok=True)
            library.rename(merged)
