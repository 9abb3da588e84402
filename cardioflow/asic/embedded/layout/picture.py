"""A picture of a layout."""

from pathlib import Path

from klayout import lay

from cardioflow.asic.embedded.pdk.technology import BOUNDARY, DIFFUSION, DRAWING, METALS, POLY

_LONGER_SIDE = 1600
_SOLID, _HOLLOW, _DOTTED = 0, 1, 2
_LAYERS = (
    (DIFFUSION, 0xCFE8CF, _SOLID),
    (POLY, 0xEBC9C9, _SOLID),
    ((METALS[0].gds, DRAWING), 0x6F9BE8, _SOLID),
    ((METALS[1].gds, DRAWING), 0xC8409C, _SOLID),
    ((METALS[2].gds, DRAWING), 0x149C8C, _SOLID),
    ((METALS[3].gds, DRAWING), 0xF09020, _DOTTED),
    (BOUNDARY, 0x000000, _HOLLOW),
)


def draw_layout(gds: Path, png: Path) -> None:
    """Draw any sky130 GDS as a PNG. It needs no display."""
    view = lay.LayoutView()
    view.load_layout(str(gds))
    for name, value in (("background-color", "#ffffff"), ("grid-visible", "false"), ("text-visible", "false")):
        view.set_config(name, value)
    view.clear_layers()
    for (number, datatype), colour, pattern in _LAYERS:
        style = lay.LayerProperties()
        style.source, style.dither_pattern = f"{number}/{datatype}@1", pattern
        style.fill_color = style.frame_color = colour
        view.insert_layer(view.end_layers(), style)
    view.max_hier()
    box = view.active_cellview().cell.dbbox()
    box.enlarge(box.width() / 100, box.height() / 100)
    scale = _LONGER_SIDE / max(box.width(), box.height())
    view.save_image_with_options(str(png), round(box.width() * scale), round(box.height() * scale), 1, 2, 0, box, False)
