"""Bootstraps for an assessment that has only one estimate and a statement of its uncertainty."""
