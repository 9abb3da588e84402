"""A core as a Tiny Tapeout project: the tiles, the wrapper, the shuttle's rules and the folder to submit."""
