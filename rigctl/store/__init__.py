"""Runs, points, events and raw traces in SQLite or PostgreSQL."""
