"""The Python side of the R package in r/. Nothing here is public in Python.

R describes its values as they are, and draws what it is sent. Every decision is made here.
"""
