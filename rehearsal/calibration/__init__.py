"""Finding the parameters at which a reform costs what the old regime does."""
