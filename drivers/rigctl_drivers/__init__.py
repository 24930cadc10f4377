"""Async drivers for laboratory instruments. Imports nothing of rigctl."""
