"""Posting, balances, audit and explanation. The only writer of entries."""
