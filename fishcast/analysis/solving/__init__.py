"""The search for the most fishing that meets a goal."""
