"""The table of catch options."""
