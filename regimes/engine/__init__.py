"""What every regime runs on: the sheet, the yearly step, careers, series and life tables."""
