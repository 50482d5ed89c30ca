"""Sweden's notional accounts, with the funded account and the guarantee pension."""
