"""A scenario applied to an assessment: fishing mortality, quotas, control rules, initial state."""
