"""Fitting and comparing stock-recruit curves, and diagnostics of recruitment deviations."""
