"""Steps as data, their checker, and their layout."""
