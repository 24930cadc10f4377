"""Alembic migrations of the rigctl database."""
