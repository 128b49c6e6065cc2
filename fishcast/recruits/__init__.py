"""Recruitment in a projection: its curves, its deviations, and each phase's draws."""
