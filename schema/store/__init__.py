"""The DuckDB file: locks, format versions, reading, and runs that append and seal."""
