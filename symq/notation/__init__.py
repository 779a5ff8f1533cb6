"""Text to SymPy, and SymPy to textbook print."""
