"""The four transition options, and what the books should hold under each."""
