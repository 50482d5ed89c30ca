"""Tables of parameters as statistical offices publish them, laid out anew for the reader."""
