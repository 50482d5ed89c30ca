"""The Belgian reform's two regimes, account and points, which share a point value."""
