"""The long projection: the fund's members carried forward by cohort."""
