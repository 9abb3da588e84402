"""The environment that every outside program runs in.

It is the user's, since installers, containers and licensed tools need proxies, sockets and licence servers that we
cannot list. What would reconfigure our own builds is taken out, and what the tools rely on is made usable.
"""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from cardioflow.storage.cache import cache_root, home_folder, temporary_root

_STRAY = re.compile(
    # make's options, and those of an outer make.
    r"MAKE(?:FLAGS|FILES|LEVEL|OVERRIDES)?|MFLAGS|GNUMAKEFLAGS|VPATH|"
    # make takes every variable for one of its own, and Verilator's and edalize's makefiles read these.
    r"CC|CXX|AR|RANLIB|LINK|RM|(?:USER_)?(?:C|CXX|CPP|LD)FLAGS|(?:USER_)?LDLIBS|LOADLIBES|(?:SC_)?LIBS|M32|OBJCACHE|"
    r"OPT(?:_FAST|_SLOW|_GLOBAL)?|V[MK]_\w+|SYSTEMC\w*|EXTRA_OPTIONS|EDALIZE_LAUNCHER|"
    # These send a tool to the parts of another installation, or change what it writes.
    r"VERILATOR_\w+|IVERILOG_\w+|FUSESOC_\w+|ABC|GCC_EXEC_PREFIX|COMPILER_PATH|DEPENDENCIES_OUTPUT|"
    # These change how the tools' shell, Perl and Python scripts run.
    r"BASH_ENV|ENV|SHELLOPTS|CDPATH|POSIXLY_CORRECT|PERL5OPT|PYTHON(?:WARNINGS|INSPECT|IOENCODING)|MPLBACKEND|LANGUAGE"
)


def tool_environment(settings: Mapping[str, str] | None = None) -> dict[str, str]:
    """The variables for an outside program. `settings` are the caller's own, and come last."""
    kept = {name: value for name, value in os.environ.items() if not _STRAY.fullmatch(name)}
    return {
        **kept,
        **_verilator_in_place(),
        **_user_folders(),
        # ABC and Icarus paste this path into a shell command, unquoted.
        **dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(temporary_root())),
        # We read the tools' messages and numbers, so they must not be translated.
        "LC_ALL": "C.UTF-8",
        **(settings or {}),
    }


def _verilator_in_place() -> dict[str, str]:
    """Keep `VERILATOR_ROOT` only for a Verilator that runs from its source folder, which may need it."""
    root = Path(os.environ.get("VERILATOR_ROOT", ""))
    if not (root.is_absolute() and os.access(root / "include" / "verilated.mk", os.R_OK)):
        return {}
    program = shutil.which(os.environ.get("CARDIOFLOW_VERILATOR") or "verilator")
    is_inside = program and Path(program).resolve().is_relative_to(root.resolve())
    return {"VERILATOR_ROOT": str(root)} if is_inside else {}


def _user_folders() -> dict[str, str]:
    """A home, and a cache that can be written. A container's user often has neither."""
    home = home_folder()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache").absolute()
    nearest = next(folder for folder in (cache, *cache.parents) if os.access(folder, os.F_OK))
    is_writable = nearest.is_dir() and os.access(nearest, os.W_OK)
    return {"HOME": str(home), **({} if is_writable else {"XDG_CACHE_HOME": str(cache_root() / "home" / ".cache")})}
