r"""Write single formulas and derivations as files to \input into your own notes.

examples:
  symq export M/M/c Lq p_wait -o parts      (parts/M-M-c-Lq.tex, parts/M-M-c-Lq-derivation.tex, ...)
  symq export --birth "lam/(n+1)" --death mu --prefix balking -o parts
"""

from __future__ import annotations

import argparse

from symq.cli.model_arguments import add_model_arguments, read_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, "MODEL [NAME=VALUE ...] [MEASURE ...]")
    parser.add_argument("-o", "--output", metavar="FOLDER", required=True, help="where the files go")
    parser.add_argument("--prefix", help="what the files' names and labels start with (default: the model's name)")


def run(options: argparse.Namespace) -> int:
    from symq.teaching.export import export

    model, measures = read_model(options)
    for path in export(model, options.output, measures, options.prefix):
        print(path)
    return 0
