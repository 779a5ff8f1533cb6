"""The queueing models, each with the steps that derive it."""

from symq.notation import jupyter

jupyter.register()
