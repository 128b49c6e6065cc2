"""Stock Synthesis's forecast.ss, as a scenario."""
