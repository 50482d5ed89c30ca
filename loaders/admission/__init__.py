"""How the lines of a file become facts, or are held."""
