"""Estimating a stock-recruit curve by maximum likelihood."""
