"""The lessons on a birth-death chain that go beyond its steady-state measures."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symq.derivation.blocks import say
from symq.derivation.builder import Builder
from symq.errors import NoClosedFormError
from symq.models.lesson import lesson
from symq.models.measures import MEASURES, measure_name
from symq.models.transient.lesson import teach_forward, teach_transient
from symq.models.waiting.answers import require_distribution, require_variance
from symq.models.waiting.disciplines import discipline, honour
from symq.models.waiting.lesson import QueueLesson
from symq.models.waiting.lesson_variance import VarianceLesson
from symq.notation.symbols import n

if TYPE_CHECKING:
    from symq.models.birth_death import BirthDeath

_OF_WAITING = ("wait", "sojourn", "var_Wq", "var_W", "disciplines")
_OF_TIME = ("forward", "transient")
_ALIASES = {"wait_cdf": "wait", "sojourn_cdf": "sojourn", "forward_equations": "forward"}


def teach(model: BirthDeath, asked: tuple[str, ...], index: str | None) -> Builder:
    """The steady-state lesson, if any of it is asked for, and then the other topics."""
    known = ("Pn", *MEASURES, *_OF_WAITING, *_OF_TIME, *_ALIASES)
    names = [_ALIASES.get(name, name) for name in (measure_name(each, dict.fromkeys(known)) for each in asked)]
    steady = tuple(name for name in names if name not in (*_OF_WAITING, *_OF_TIME))
    honour(model, *names)
    if steady or not names:
        builder = lesson(model, steady, index)
        if discipline(model) == "PS":
            builder.asides.insert(0, (0, say(_SHARING)))
    else:
        whose = f"the {model.name} queue" if model._kendall else "a birth-death chain"
        builder = Builder(
            f"{'Waiting times in' if set(names) & set(_OF_WAITING) else 'The course over time of'} {whose}"
        )
    if set(names) & set(_OF_WAITING):
        _teach_waiting(model, builder, names)
    if set(names) & set(_OF_TIME):
        teach_forward(model, builder)
    if "transient" in names:
        teach_transient(model, builder)
    return builder


_SHARING = (
    "Under processor sharing the departures come at the same rates as under first come, first served. So the number "
    "in the system, and with it the mean time there, can be derived as if customers queued."
)


def _teach_waiting(model: BirthDeath, builder: Builder, names: list[str]) -> None:
    variances = tuple(name for name in names if name.startswith("var_W"))
    for name in names:
        if name in ("wait", "sojourn"):
            require_distribution(model, name)
        elif name in variances:
            require_variance(model, name)
    queue = QueueLesson(model, builder)
    if "wait" in names:
        _ = queue.wait
    if "sojourn" in names:
        queue.sojourn()
    if variances and "disciplines" not in names:
        VarianceLesson(queue).teach(discipline(model), variances)
    if "disciplines" in names:
        _compare(queue)
    if queue.results:
        queue.finish()


def _compare(queue: QueueLesson) -> None:
    if queue.birth is None or queue.chain.birth.has(n):
        raise NoClosedFormError(
            "symq compares the orders of service for M/M/1 and M/M/c. For this queue, symq.simulate can."
        )
    orders = ["FCFS", "LCFS", "SIRO", *["PS"] * (queue.servers == 1)]
    compared, earlier = VarianceLesson(queue, compared=True), list(queue.results)
    for order in orders:
        compared.teach(order, ("var_W",))
    compared.table(orders)
    queue.results = earlier
