"""US advice: overfishing limits, rebuilding and decision tables."""
