"""Models made of parts: priority classes, and networks of stations."""
