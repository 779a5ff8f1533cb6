"""The command line: arguments in, text out.

Each command is a module with `add_arguments(parser)` and `run(options) -> exit code`. A module imports SymPy and
the like inside `run`, so that `--help` is quick.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import symq
from symq.cli.output import prepare_streams
from symq.errors import SymqError

COMMANDS = (
    "derive",
    "solve",
    "verify",
    "check",
    "wait",
    "transient",
    "priority",
    "network",
    "fit",
    "little",
    "lecture",
    "export",
    "staff",
    "simulate",
)


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_streams()
    words = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser(prog="symq", description=symq.__doc__)
    parser.add_argument("--version", action="version", version=f"symq {symq.__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"symq.cli.{name}")
        about = module.__doc__ or ""
        command = choices.add_parser(
            name, help=about.splitlines()[0], description=about, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    try:
        if words and words[0] in COMMANDS:  # so that flags may stand between a model and its values
            options = choices.choices[words[0]].parse_intermixed_args(words[1:])
        else:
            options = parser.parse_args(words or ["--help"])
        code = options.run(options)
        sys.stdout.flush()
        return code
    except SymqError as error:
        print(f"symq: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 141
