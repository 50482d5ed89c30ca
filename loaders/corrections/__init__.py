"""Putting facts right by appending: undoing a file, and merging two ids of one person."""
