"""The R package ssfuture: its saved results, and its `config.list` as a scenario."""
