"""The actuary's steps: steer and project."""
