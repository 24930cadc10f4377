"""Rig and plan files."""
