"""A result's variables, the buffers that hold them, and the labelled dataset."""
