"""Steady gate, dryout detector, reduction and fitting: pure, with no clock and no I/O."""
