"""Compares a projection with another program's, or with another of ours."""
