"""The NetCDF files that fishcast writes: imported assessments and results."""
