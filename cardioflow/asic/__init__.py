"""The engines that take a core to a GDS."""
