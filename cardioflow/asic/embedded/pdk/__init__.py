"""The sky130 cells and rules, and the foundry's own files."""
