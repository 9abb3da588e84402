"""The embedded sky130 engine: the cell library, the layout steps and their checks."""
