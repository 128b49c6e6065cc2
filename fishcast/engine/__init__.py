"""Projection: whole, for an ensemble, step by step, or as a replay of the assessment."""
