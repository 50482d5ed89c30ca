"""The steps that try a migration and change nothing: rehearse, compare and calibrate."""
