"""FLR: an FLStock as an assessment, and a result as the tables that FLCore reads."""
