"""Stock-recruit curves. `table` lists them all."""
