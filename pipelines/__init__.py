"""The steps of the job, as plain functions that join the packages below."""
