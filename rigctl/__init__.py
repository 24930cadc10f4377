"""Runs heat-transfer test rigs unattended."""
