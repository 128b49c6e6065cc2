"""The schema of a scenario, one module for each group of its tables."""
