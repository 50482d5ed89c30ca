"""The foundation: exact money, settings, stored tables and their migrations."""
