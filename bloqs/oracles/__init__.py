"""HAM-T: the interface, the compiled oracle, the interaction picture, and oracles from outside."""
