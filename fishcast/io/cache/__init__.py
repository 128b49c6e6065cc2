"""Keeps what was read, so that a file is parsed once. docs/architecture.md describes it."""
