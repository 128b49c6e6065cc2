"""What every package may use: errors, ranges, threads, memory, and text and atomic files."""
