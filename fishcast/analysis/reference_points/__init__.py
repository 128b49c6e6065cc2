"""Equilibrium reference points, and the applied F against them."""
