"""An assessment: its variables, their validation, its biology and its equilibria."""
