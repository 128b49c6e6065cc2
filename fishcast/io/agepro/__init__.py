"""AGEPRO's input as an assessment and a scenario, and its output."""
