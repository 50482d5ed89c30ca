"""The monthly gross list for the paying department: what is due, less what was instructed."""
