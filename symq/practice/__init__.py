"""Staffing, fitting a log, and simulation."""
