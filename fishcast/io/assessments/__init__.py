"""From paths to an assessment or an ensemble, whatever the format."""
