"""Fluids, solids, geometry and correlations: pure functions, in SI."""
