"""Checking every claim in a document."""
