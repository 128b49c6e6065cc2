"""The projection in plain NumPy, which is the specification of the kernel."""
