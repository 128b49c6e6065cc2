"""The live page: a scenario's controls, and its projection redrawn at each change."""
