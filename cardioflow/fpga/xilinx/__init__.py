"""The open tool chain for AMD 7-series parts: its installer, and the step from FASM to frames."""
