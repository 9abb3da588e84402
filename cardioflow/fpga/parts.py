"""The FPGAs that the open tools can build for, and the names that users give them."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from cardioflow.errors import UsageError, suggest
from cardioflow.fpga.families import ECP5, ICE40, XC7, Family


@dataclass(frozen=True)
class Part:
    """An FPGA device in one package and speed grade."""

    name: str
    family: Family
    device: str
    package: str = ""
    speed: str = ""

    @property
    def fabric(self) -> str:
        """The die, which a smaller device may share with a larger one."""
        return "xc7a50t" if self.device == "xc7a35t" else self.device

    @property
    def series(self) -> str:
        """A 7-series part's folder in Project X-Ray's database."""
        return {"a": "artix7", "z": "zynq7"}[self.device[3]]


# A device's first package and speed grade are what its short name means.
_XC7_PACKAGES = {
    "xc7z010": "clg400 clg225",
    "xc7z020": "clg484 clg400",
    "xc7a35t": "csg324 cpg236 csg325 fgg484 ftg256",
    "xc7a50t": "csg324 cpg236 csg325 fgg484 ftg256",
    "xc7a100t": "csg324 fgg484 fgg676 ftg256",
    "xc7a200t": "sbg484 sbv484 fbg484 fbv484 fbg676 fbv676 ffg1156 ffv1156",
}
_XC7_SPEEDS = {"z": "1 2 3", "a": "1 2 2L 3"}
_ICE40_PACKAGES = {"ice40up5k": "sg48 uwg30", "ice40hx8k": "ct256 cb132 cm225 bg121"}
_ECP5_PACKAGES = {
    "lfe5u-12f": "bg381 bg256 mg285",
    "lfe5u-25f": "bg381 bg256 mg285",
    "lfe5u-45f": "bg381 bg256 mg285 bg554",
    "lfe5u-85f": "bg381 mg285 bg554 bg756",
}

# The 7-series tools want a pin for every port: here a clock input, then three more of its bank.
_SIZING_PINS = {
    "clg225": "L12 G11 G12 G14",
    "clg400": "H16 A20 B19 B20",
    "clg484": "B19 A16 A17 A18",
    "cpg236": "N3 G2 G3 H1",
    "csg324": "E3 A1 A3 A4",
    "csg325": "P4 J4 J5 K1",
    "ftg256": "D4 A2 A3 A4",
    **dict.fromkeys(("fgg484", "fbg484", "fbv484", "sbg484", "sbv484"), "H4 A1 B1 B2"),
    **dict.fromkeys(("fgg676", "fbg676", "fbv676"), "E5 A2 A3 A4"),
    **dict.fromkeys(("ffg1156", "ffv1156"), "G5 F2 F3 G1"),
}


def all_parts() -> Iterator[Part]:
    """Yield every supported combination of device, package and speed grade."""
    for device, packages in _XC7_PACKAGES.items():
        for package in packages.split():
            for speed in _XC7_SPEEDS[device[3]].split():
                yield Part(f"{device}{package}-{speed}", XC7, device, package, speed)
    for device, packages in _ICE40_PACKAGES.items():
        yield from (Part(f"{device}-{package}", ICE40, device, package) for package in packages.split())
    for device, packages in _ECP5_PACKAGES.items():
        for package in packages.split():
            yield from (Part(f"{device}-{speed}{package}", ECP5, device, package, speed) for speed in "678")


def devices() -> dict[str, Part]:
    """The short name of each device, with the part that it means."""
    return {part.device: find_part(part.device) for part in all_parts()}


def find_part(name: str) -> Part:
    """Look up a part by name, ignoring case and hyphens. The package and the speed grade may be left out.

    Raises `UsageError` if it is unknown.
    """
    known = _by_name()
    part = next((part for spelling, part in known.items() if plain_name(spelling) == plain_name(name)), None)
    if part is None:
        near = suggest(name, known)
        raise UsageError(f"Unknown part '{name}'.", near if near.startswith("Did") else suggest(name, devices()))
    return part


def sizing_pins(part: Part) -> list[str]:
    """Pins for a build with no board; none where the tools choose their own."""
    return _SIZING_PINS[part.package].split() if part.family is XC7 else []


def plain_name(name: str) -> str:
    """Normalise a name for comparison: lower case, with no hyphens, underscores or spaces."""
    return re.sub(r"[-_ ]", "", name.lower())


@functools.cache
def _by_name() -> dict[str, Part]:
    known: dict[str, Part] = {}
    for part in all_parts():
        spellings = [part.name, part.device]
        if part.family is XC7:
            spellings.append(part.device + part.package)
        elif part.family is ICE40:
            spellings += [name.removeprefix("ice40") for name in spellings] + [f"{part.name}i"]
        else:
            # Lattice's order codes end in the temperature grade.
            spellings += [f"{part.name}c", f"{part.name}i", part.device.replace("lfe5u", "ecp5")]
        for spelling in spellings:
            known.setdefault(spelling, part)
    return known
