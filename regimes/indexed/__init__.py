"""A plan in its own terms: a rate of accrual, a yearly revaluation, and factors by age."""
