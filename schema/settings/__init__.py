"""Pydantic models of fund.toml, one module per table."""
