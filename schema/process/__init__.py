"""Helpers for any process: atomic writes, scratch folders, progress and tuning."""
