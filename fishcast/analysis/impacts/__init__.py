"""Each group of fleets' share of the impact of fishing on SSB."""
