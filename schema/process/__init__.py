"""Helpers for any process: atomic writes, locks, scratch folders, signals, progress and tuning."""
