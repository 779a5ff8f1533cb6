"""Print a model's measures, as numbers or as formulas.

examples:
  symq solve M/M/2 lam=80/hour mu=50/hour
  symq solve M/M/c Lq Wq lam=120/hour service_time="3 min" c=8 --json
  symq solve --birth "[0.4, 0.3, 0.2]" --death "[0.5, 0.75, 1]"
"""

from __future__ import annotations

import argparse
from contextlib import suppress
from typing import TYPE_CHECKING

from symq.cli.model_arguments import add_model_arguments, read_model
from symq.cli.output import add_output_arguments, print_json, show
from symq.errors import NoClosedFormError

if TYPE_CHECKING:
    from symq.models.foundations.base import Foundation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, "MODEL [NAME=VALUE ...] [MEASURE ...]")
    add_output_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON: numbers, or formulas as text")


def run(options: argparse.Namespace) -> int:
    from symq.models.foundations.base import Foundation
    from symq.models.measures import MEASURES, measure_name
    from symq.models.summary import measures_page

    model, words = read_model(options)
    if isinstance(model, Foundation):
        return _foundation(model, words, options)
    names = tuple(measure_name(word, MEASURES) for word in words)
    model._require_stable()
    if not options.json:
        show(measures_page(model, names), options)
        return 0
    symbolic = model.symbols or model._is_general()
    results: dict[str, object] = {"model": model.name, "unit": model.unit}
    for name in names or model._measures:
        with suppress(*(() if names else (NoClosedFormError,))):
            results[name] = str(model._exact(name)) if symbolic else model.value(name)
    print_json(results)
    return 0


def _foundation(model: Foundation, words: list[str], options: argparse.Namespace) -> int:
    """The Poisson process and the distributions have results of their own, some of them functions of the time."""
    if options.json:
        formulas = {name: model._exact(name) for name in model._chosen(words)}
        results = {name: str(each) if each.free_symbols else float(each) for name, each in formulas.items()}
        print_json({"model": model.name, "unit": model.unit, **results})
    else:
        show(model._table(words), options)
    return 0
