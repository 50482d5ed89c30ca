"""Defined return: rights follow the wage bill, and convert by the life left."""
