"""A core's RTL: rendering it, checking it, and building it with FuseSoC."""
