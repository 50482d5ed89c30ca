"""AGIRC-ARRCO: contributions buy points at a price, and each pays the service value."""
