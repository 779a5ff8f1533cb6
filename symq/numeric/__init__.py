"""Floating-point evaluation of a chain. Nothing here knows of SymPy."""
