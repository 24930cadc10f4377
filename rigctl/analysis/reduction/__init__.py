"""Channel means in, results with uncertainty out: one reduction for each kind of rig."""
