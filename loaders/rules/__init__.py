"""Reading and extending a fund's rule files: fund.toml and the tables that it names."""
