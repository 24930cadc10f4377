"""Alembic migrations of the run database. `rigctl.store.Store` applies them by itself."""

# Oldest first. Listed here so that opening an up-to-date database need not import Alembic.
REVISIONS = ("0001",)

# Not Alembic's default name, which another program in the same database may be using.
VERSION_TABLE = "rigctl_version"
