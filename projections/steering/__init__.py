"""Steering: next year's parameters, derived by known rules from the books."""
