"""Clock gating: a gate for each group of registers that share an enable, and one that stops the whole core."""
