"""Wire loads, timing, switching and power."""
