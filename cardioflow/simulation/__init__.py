"""Build the testbench around a core and replay samples through it."""
