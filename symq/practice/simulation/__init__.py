"""Estimate the measures of a model by simulation, beside its theory."""
