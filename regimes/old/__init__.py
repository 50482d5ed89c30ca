"""The defined-benefit regimes that a fund moves away from."""
