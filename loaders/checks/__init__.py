"""Checks for rows that are possible, but probably not what their sender meant."""
