"""Scanning, interlocks, control loops and plans."""
