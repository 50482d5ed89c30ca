"""Alembic revisions. A revision's id is the format version of the store."""
