"""A plan as the kernel's arrays."""
