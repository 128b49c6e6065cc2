"""Stock Synthesis reports, versions 3.04 to 3.30."""

from fishcast.io.ss3.report import Report, parse, read_arrays

__all__ = ["Report", "parse", "read_arrays"]
