"""The kinds of facts: what each table has, how its rows are told apart, and when one must wait."""
