"""Variation in biology and F: each run's hidden factors, and the coefficients that they give."""
