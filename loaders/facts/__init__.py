"""The stored facts: which are in force, which are held, and the lines that led to them."""
