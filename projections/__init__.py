"""The future: one member's expected pension, the fund's cohorts, and next year's parameters."""
