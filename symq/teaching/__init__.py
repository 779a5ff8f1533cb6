"""Lectures, exercises, plots and widgets."""
