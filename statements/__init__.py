"""What members read."""
