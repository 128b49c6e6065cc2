"""A plan in words and tables, for `explain` and for the report."""
