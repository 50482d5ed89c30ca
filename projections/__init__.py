"""What actuaries project."""
