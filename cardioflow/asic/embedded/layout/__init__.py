"""From a netlist to placed, routed and drawn geometry."""
