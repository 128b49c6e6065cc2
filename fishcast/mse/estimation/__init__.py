"""The estimation model: an age-structured production model with recruitment deviations."""
