"""Ready-made rules for a new fund, a folder each, and made-up members to try them on."""
