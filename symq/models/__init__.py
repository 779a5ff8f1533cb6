"""The queueing models, each with the steps that derive it."""
