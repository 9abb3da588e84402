"""The embedded sky130 engine's placer, router and checkers."""

from cardioflow.tools.private_debian import PrivateDebian
from cardioflow.tools.private_python import PrivatePython
from cardioflow.tools.providers import APT
from cardioflow.tools.tool import Tool

COLOQUINTE = Tool(
    "coloquinte",
    "standard-cell placer",
    # It has no wheel for Python 3.13 or later.
    PrivatePython.for_wheel("coloquinte", "0.4.1", "{tools}/run_coloquinte.py"),
    ("asic",),
    is_program=False,
)
QROUTER = Tool(
    "qrouter",
    "detail router",
    # Debian 13 has dropped it. Its program is a Tcl shell, which would look for this script under /usr.
    PrivateDebian(
        "qrouter",
        "bookworm",
        ("qrouter",),
        suffix="-qrouter",
        start=("{root}/usr/lib/qrouter/qrouternullg", "{root}/usr/lib/qrouter/qrouter.tcl"),
        environment=("QROUTER_LIB_DIR={root}/usr/lib/qrouter", "TCL_LIBRARY={root}/usr/share/tcltk/tcl8.6"),
    ),
    ("asic",),
    version_arguments=("-nog", "-s", "/dev/null"),
    minimum="1.4.71",
)
OPENSTA = Tool(
    "sta",
    "OpenSTA timing analyser",
    APT,
    ("asic",),
    version_arguments=("-version",),
    package="opensta",
    needed_for="asic's timing and power",
)
KLAYOUT = Tool(
    "klayout",
    "runs a full PDK's DRC deck",
    APT,
    ("asic",),
    optional=True,
    version_arguments=("-b", "-v"),
    needed_for="asic's check with the foundry's DRC deck",
)

TOOLS = (COLOQUINTE, QROUTER, OPENSTA, KLAYOUT)
