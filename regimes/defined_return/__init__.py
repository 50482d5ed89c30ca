"""Defined return: rights follow the wage bill, and convert by remaining life expectancy."""
