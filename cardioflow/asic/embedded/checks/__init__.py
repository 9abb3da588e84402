"""Design rules, layout against schematic, and antennas."""
