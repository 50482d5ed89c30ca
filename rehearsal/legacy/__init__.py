"""Checking our opening figures against those of the fund's old system."""
