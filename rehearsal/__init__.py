"""The rehearsal of a migration: every option on the same careers, and the report on them."""
