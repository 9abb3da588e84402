"""A core as IP for another design: its header and constants, its own module names, and a bus wrapper."""
