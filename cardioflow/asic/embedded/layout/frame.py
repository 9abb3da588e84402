"""A die whose size and pins are given."""

from typing import NamedTuple

PIN_WIDTH, PIN_HEIGHT = 300, 1000


class Frame(NamedTuple):
    """A fixed die outline with its pin positions, such as a Tiny Tapeout tile."""

    name: str
    # In nanometres: whole sites, and whole rows.
    width: int
    height: int
    # Each port bit, with the x of its met4 pin on the top edge. That lies midway between two met2 tracks.
    pins: tuple[tuple[str, int], ...]
