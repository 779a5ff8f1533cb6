"""Follow the numbers of a chain, step by step: which is the first wrong one, and which only carry a rounding."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import sympy as sp

from symq.checking.reading import readings
from symq.checking.usual_names import usual_meanings
from symq.documents.contexts import Frame, general, with_givens
from symq.documents.example import Result
from symq.documents.findings import Finding, as_sentence
from symq.documents.formulas import Judged, looks_damaged, reason
from symq.documents.mentions import Named
from symq.documents.names import is_name, key_of, names_in
from symq.documents.setting import Setting
from symq.documents.statements import Side
from symq.documents.values import NO_VALUE, Value, arithmetic, same, values_of
from symq.notation.printing import decimal, text
from symq.notation.units import Unit

# Between units that can't be told, any of these may be the conversion.
_CONVERSIONS = tuple(each**power for each in (60.0, 3600.0, 24.0, 1000.0, 1440.0) for power in (1, -1))
_TIMES = {"W": 1, "Wq": 1, "service": 1, "lam_eff": -1}


@lru_cache(maxsize=8192)
def values_in(side: str, frame: Frame) -> tuple[Value, ...]:
    try:
        return arithmetic(side) or tuple(values_of(side, frame.context))
    except NO_VALUE:
        return ()


def is_numeric(side: Side) -> bool:
    """Whether a side is judged by its number: it has no names, or it has decimals that may be rounded."""
    return bool(arithmetic(side.text) or not is_name(side.text) and re.search(r"\d*(?:\.|\{,\})\d", side.text))


@dataclass(eq=False)
class Step:
    side: Side
    values: tuple[Value, ...]
    unit: Unit | None
    numeric: bool
    state: str = "exact"  # or rounded, carried, wrong, follows, or unsure
    cause: int | None = None  # the line of the error that it follows from
    against: Step | None = None

    @property
    def value(self) -> Value:
        return self.values[0]

    @property
    def is_sound(self) -> bool:
        return self.state in ("exact", "rounded", "carried")


@dataclass(eq=False)
class Working:
    """The numbers of one chain under one frame."""

    sides: Sequence[Side]
    setting: Setting
    frame: Frame
    steps: list[Step] = field(default_factory=list)

    def __post_init__(self) -> None:
        for side in self.sides:
            if values := values_in(side.text, self.frame):
                step = Step(side, values, side.unit or self._unit_of(side), is_numeric(side))
                if self.steps and (step.numeric or self.steps[0].numeric):
                    self._grade(step)
                elif self.steps and not self._agreement(self.steps[0], step):
                    step.state = "follows"  # a wrong formula is reported as a formula
                self.steps.append(step)

    @property
    def agrees(self) -> bool:
        return all(step.is_sound or not step.numeric for step in self.steps)

    @property
    def starts_well(self) -> bool:
        """Whether its first number is the one that the model and the givens lead to."""
        first = next((step for step in self.steps if step.numeric), None)
        return first is not None and first is not self.steps[0] and first.is_sound

    @property
    def rests_on_model(self) -> bool:
        return bool(self.steps and self.setting.measures_in(self.steps[0].side.text))

    def _unit_of(self, side: Side) -> Unit | None:
        power = _time_power(side)
        return Unit(self.frame.unit, power) if power and self.frame.unit else None

    def _grade(self, step: Step) -> None:
        anchor, example = self.steps[0], self.setting.example
        step.against = next((each for each in reversed(self.steps) if each.numeric), anchor)
        if state := self._agreement(anchor, step):
            step.state = state
            if not step.unit and not step.side.tail and same(step.value.number, anchor.value.number):
                step.unit = anchor.unit
            return
        for earlier in reversed(self.steps[1:]):
            if self._agreement(earlier, step):
                step.state, step.cause = "carried" if earlier.is_sound else "follows", earlier.cause
                step.against = None if step.state == "follows" else anchor
                return
        used = [example.tainted[each] for each in step.value.decimals if each in example.tainted]
        first_number = not step.against.numeric
        if first_number and used and step.value.last_digit is None:
            step.cause = next(filter(None, used), None)
            step.state = "follows" if step.cause else "carried"
        elif first_number and (source := self._from_results(step)):
            step.state, step.cause = "follows" if source.wrong_from else "carried", source.wrong_from
        elif self._is_near(step):
            step.state = "carried"
        else:
            step.state, step.cause = "wrong", step.side.place.line

    def _agreement(self, earlier: Step, step: Step) -> str | None:
        """ "exact" or "rounded" if the step is the earlier one, under some reading and in some fitting unit."""
        for true in self._targets(earlier, step):
            for value in step.values:
                if same(true, value.number):
                    return "exact"
                if value.last_digit is not None:
                    if _fits(true, value, step.side):
                        return "rounded"
                elif value.decimals and _within(true, value.reach(self._unrounded())):
                    return "rounded"
        return None

    def _targets(self, earlier: Step, step: Step) -> Iterator[float]:
        return (value.number * factor for factor in self._factors(earlier, step) for value in earlier.values)

    def _factors(self, earlier: Step, step: Step) -> tuple[float, ...]:
        if earlier.unit and step.unit and earlier.unit.power == step.unit.power:
            if step.side.unit:
                return (float(earlier.unit.factor(step.unit.name)),)
        timed = step.side.tail or earlier.side.tail or _time_power(self.sides[0])
        counted = self.setting.is_measure(key_of(self.sides[0].text)) and not _time_power(self.sides[0])
        if timed and not counted and (step.side.tail or earlier.side.tail or not earlier.numeric):
            return (1.0, *_CONVERSIONS[: None if step.side.tail or earlier.side.tail else 4])
        both = f"{earlier.side.text} {step.side.text}"  # a conversion may be written out, as in 0.25 × 100 = 25%
        written = [float(each) for each in re.findall(r"(?:[×*·]|times|cdot)\s*\(?(100|60)\b", both)[:1]]
        return (1.0, *written, *(1 / each for each in written))

    def _unrounded(self) -> set[sp.Expr]:
        example = self.setting.example
        found = {given.value for given in example.givens.values() if given.place is None}
        found |= {each.value for each in example.results.values() if each.true and same(each.true, float(each.value))}
        return found.union(*(step.value.parts for step in self.steps))

    def _from_results(self, step: Step) -> Result | None:
        """The earlier result, wrong or rounded, that gives this number when it is put in as printed."""
        results = self.setting.example.results
        for earlier in self.steps:
            used = {name: results[name] for name in names_in(earlier.side.text) if name in results}
            if used and not is_name(earlier.side.text):
                printed = self.frame.meaning(**{name: f"({each.value})" for name, each in used.items()})
                values = values_in(earlier.side.text, printed)
                if values and self._agreement(replace(earlier, values=values), step):
                    return max(used.values(), key=lambda each: each.wrong_from or 0)
        for result in results.values():  # as by Little's law, with no working shown
            if result.wrong_from and result.true:
                scaled = Value(self.steps[0].value.exact * result.value / result.true, self.steps[0].value.reading)
                if self._agreement(replace(self.steps[0], values=(scaled,)), step):
                    return result
        return None

    def _is_near(self, step: Step) -> bool:
        """Whether rounding, shown or not, may account for the gap."""
        assert step.against
        low, high = step.value.reach(self._unrounded()) if step.value.last_digit is None else (step.value.number,) * 2
        digit = step.value.last_digit or 0
        if not step.value.decimals and digit:
            digits = re.sub(r"\D", "", step.side.text)
            digit *= 10 ** (len(digits) - len(digits.rstrip("0"))) * (step.side.sign == "≈") or not self.rests_on_model
            digit *= step.side.sign == "≈" or bool(step.side.tail)
        slack = max(digit * 0.999, abs(step.value.number) * 0.01 * (step.side.sign == "≈"))
        for earlier in (self.steps[0], step.against):
            least, most = self._spread(earlier)
            for factor in self._factors(earlier, step):
                alike = factor == 1 or abs(least * factor - low) < abs(low) / 4
                if alike and least * factor - slack <= high and low <= most * factor + slack:
                    return True
        return False

    def _spread(self, earlier: Step) -> tuple[float, float]:
        example, number = self.setting.example, earlier.value.number
        if earlier.numeric:
            given = {each.value for each in example.givens.values() if each.place is None}
            before = self.steps[: self.steps.index(earlier)]
            exact = earlier.state == "exact" and before
            return (number, number) if exact else earlier.value.reach(given.union(*(s.value.parts for s in before)))
        found = [number]
        for name, given in example.givens.items():
            for nudge in (-given.place, given.place) if given.place else ():
                nudged = {**example.givens, name: replace(given, value=given.value + nudge)}
                texts = [earlier.side.text]
                frame = with_givens(self.setting, general(self.setting, self.frame.named, texts), nudged, texts)
                found += [value.number for value in values_in(earlier.side.text, frame)[:1]]
        drift = max((_drift(name, each) for name, each in example.results.items()), default=0)
        return min(found) - abs(number) * drift, max(found) + abs(number) * drift

    def record(self) -> None:
        """Keep what the author arrived at, for the steps that will use it."""
        example, numeric = self.setting.example, [step for step in self.steps if step.numeric]
        for step in numeric:
            if step.state in ("carried", "wrong", "follows") and step.value.last_digit and step.value.decimals:
                example.tainted[step.value.exact] = step.cause
        printed = [step for step in numeric if step.value.last_digit is not None] or numeric[-1:]
        for side in self.sides if printed else ():
            if is_name(side.text):
                true = None if self.steps[0].numeric else self.steps[0].value.number
                example.results[key_of(side.text)] = Result(printed[0].value.exact, true, printed[0].cause)


def _drift(name: str, result: Result) -> float:
    """How far, as a share, the rounding of a result may move one that is worked out from it."""
    if not result.true or result.wrong_from or (share := abs(float(result.value) / result.true - 1)) > 0.05:
        return 0
    return share * (2 + 2 / max(abs(1 - result.true), 0.02) if name == "rho" else 1.5)


def _time_power(side: Side) -> int:
    key = key_of(side.text)
    return -1 if key in ("lam", "mu") else _TIMES.get(next(iter(usual_meanings(key)), ""), 0)


def _fits(true: float, printed: Value, side: Side) -> bool:
    digit = printed.last_digit or 0
    over = (true - printed.number) * (-1 if printed.number < 0 else 1)
    if printed.decimals:
        return -digit * 0.5000001 <= over < digit * 0.9999999
    return abs(over) <= digit / 2 and (bool(side.tail) or side.sign == "≈" or "%" in side.text or printed.number > 20)


def _within(number: float, reach: tuple[float, float]) -> bool:
    return reach[0] <= number <= reach[1]


def frame_for(setting: Setting, named: Named | None, sides: Sequence[Side], conditions: Sequence[str] = ()) -> Frame:
    texts = [side.text for side in sides]
    return with_givens(setting, general(setting, named, texts).under(*conditions), setting.example.givens, texts)


def check_numbers(sides: Sequence[Side], setting: Setting, hedge: str | None, disowned: str | None) -> list[Judged]:
    """The findings on a chain's numbers. `hedge` protects a number from the model, and `disowned` from arithmetic too."""
    candidates: list[Named | None] = [*setting.candidates]
    about_model = any(setting.measures_in(side.text) or "rho" in names_in(side.text) for side in sides)
    tried = [Working(sides, setting, frame_for(setting, each, sides)) for each in candidates * about_model]
    valued = [each for each in tried if each.steps and not each.steps[0].numeric and each.steps[0].side is sides[0]]
    working = max(valued, key=lambda each: (each.agrees, each.starts_well), default=None)
    working = working or Working(sides, setting, frame_for(setting, None, sides))
    doubt = hedge or _doubt(working, tried, valued)
    found = []
    if doubt and any(
        step.state in ("wrong", "follows") and step.against and not step.against.numeric for step in working.steps
    ):
        found.append(_skipped(sides[0], _shown(sides), working.frame, doubt))
        working = Working([side for side in sides if arithmetic(side.text)], setting, Frame())
    elif working.starts_well and working.frame.named:
        setting.example.borne_out()
        if working.rests_on_model:
            setting.bear_out(candidates[tried.index(working)] if working in tried else working.frame.named)  # type: ignore[arg-type]
    elif sides[0] not in (step.side for step in working.steps) and setting.measures_in(sides[0].text):
        found.append(_skipped(sides[0], _shown(sides), working.frame, _why_no_value(sides[0], tried)))
    named = candidates[tried.index(working)] if working in tried and working.rests_on_model else None
    found += _findings(working, disowned, named if named and not setting.is_named(named) else None)
    working.record()
    return found


def _doubt(working: Working, tried: list[Working], valued: list[Working]) -> str | None:
    """Why a number that disagrees with the givens may be right all the same."""
    if not working.steps:
        return None
    setting, first = working.setting, working.steps[0]
    example = setting.example
    if stale := example.stale(set(example.givens) if working.frame.named else set(names_in(first.side.text))):
        return stale
    if (earlier := example.results.get(key_of(first.side.text))) and not earlier.wrong_from:
        return "it has had another value, so the example may have changed"
    if working.frame.customary:
        return f"the text does not define {working.frame.customary}"
    if not working.rests_on_model:
        return None
    fields = working.frame.named.fields if working.frame.named else None
    if fields and not fields.capacity and {"K", "N"} & set(example.givens):
        return "a capacity is given, but the model that is named has none"
    if fields and (fields.capacity or "").isalpha() and setting.waiting_places and not setting.borne_out:
        return f"{fields.capacity} may count only the waiting places"
    for other in tried:
        named = other.frame.named
        if (
            other not in valued
            and named
            and not named.in_words
            and (other is tried[0] or named in setting.section.models)
        ):
            if not (fields and named.fields and _is_instance(working.frame.named, named)):
                return f"the model may be {named}, whose values are not all given"
    return setting.reservation


def _is_instance(named: Named | None, family: Named) -> bool:
    """Whether the first is the second with numbers for its letters, as M/M/2 is of M/M/c."""
    pattern = re.sub(r"(?<=/)[a-zKN](?=/|$|\\\+)", r"\\w+", re.escape(family.kendall))
    return bool(named and named.kendall != "M/M/1" and re.fullmatch(pattern, named.kendall))


def _why_no_value(side: Side, tried: list[Working]) -> str:
    if not tried:
        return "no model is named for it"
    try:
        next(readings(f"0 = {side.text}", tried[0].frame.context))
    except NO_VALUE as error:
        return reason(error)
    return "the values that it needs are not all given as formulas, such as λ = 40"


def _findings(working: Working, disowned: str | None, needs: Named | None) -> Iterator[Judged]:
    steps = working.steps
    if len(steps) < 2 or not any(step.numeric for step in steps):
        return
    frame = working.frame if not steps[0].numeric else Frame()
    faults = [
        step for step in steps if step.state == "wrong" or step.state == "follows" and step.against and step.numeric
    ]
    for step in faults:
        assert step.against
        claim = _shown([step.against.side, step.side])
        bare = all(each.value.last_digit is not None for each in (step, step.against)) and not _are_comparable(
            step, steps
        )
        if (
            excuse := disowned
            or looks_damaged(step.side.text, step.against.side.text)
            and "a sign seems to be lost from it"
        ):
            yield _skipped(step.side, claim, frame, excuse)
        elif _lost_a_dot(step):
            yield _skipped(step.side, claim, frame, "it holds if a decimal point in it was a multiplication dot")
        elif bare:
            yield _skipped(step.side, claim, frame, "the two numbers may be in different units")
        else:
            yield Judged(_refuted(working, step, claim, frame), None if step.against.numeric else needs)
    if faults or any(step.state == "follows" and step.numeric for step in steps):
        return
    claim = _shown([step.side for step in steps])
    if carried := [step for step in steps if step.state == "carried" and step.value.last_digit is not None]:
        right = _right_value(working, steps[0], carried[0])
        message = f"Off only by a rounding that is carried along: with all digits kept, it is {right}."
        yield Judged(Finding.at(carried[0].side.place, claim, frame, "skipped", message, carried=True))
    elif all(step.state == "exact" for step in steps if step.numeric):
        yield Judged(Finding.at(steps[-1].side.place, claim, frame, "proved", "The numbers are exact."))
    else:
        yield Judged(Finding.at(steps[-1].side.place, claim, frame, "rounded", "Right to its printed digits."))


def _lost_a_dot(step: Step) -> bool:
    """Whether a conversion to text seems to have turned 2·50 into 2.50."""
    assert step.against
    typed, digit = step.against.side.text, step.value.last_digit
    mended = (f"{typed[: dot.start()]}*{typed[dot.end() :]}" for dot in re.finditer(r"(?<=[1-9])\.(?=[1-9]\d)", typed))
    if not digit or step.against.value.last_digit:
        return False
    return any(abs(value.number - step.value.number) <= digit / 2 for each in mended for value in arithmetic(each)[:1])


def _are_comparable(step: Step, steps: list[Step]) -> bool:
    """Two bare numbers are a conversion only if both have a unit of time, or the chain has worked one out."""
    assert step.against
    return bool(step.side.unit and step.against.side.unit) or step.against is not steps[0] or "%" in step.side.text


def _refuted(working: Working, step: Step, claim: str, frame: Frame) -> Finding:
    assert step.against
    anchor, stated = working.steps[0], step.side.text.replace("\\%", "%").replace("{,}", ",")
    right = _right_value(working, step.against, step)
    if step.value.last_digit is not None:
        message = f"{'The left side' if step.against.numeric else 'The value'} is {right}, not {stated}."
    else:
        subject = "the left side is" if step.against.numeric else "the value is"
        message = f"The right side comes to {decimal(step.value.number, _digits(step))}, but {subject} {right}."
    if step.state == "follows":
        message = f"It follows from the error on line {step.cause}. The value is {right}."
    elif step.against.numeric and not anchor.numeric and not step.against.is_sound:
        message += f" Worked from the givens, it is {_right_value(working, anchor, step)}."
    correct = (
        f"{anchor.side.text} = {_right_value(working, anchor, step)}"
        if is_name(anchor.side.text) and not anchor.numeric
        else None
    )
    follows = step.cause if step.state == "follows" else None
    return Finding.at(step.side.place, claim, frame, "refuted", message, correct=correct, follows=follows)


def _digits(step: Step) -> int:
    printed = len(re.sub(r"\D", "", step.side.text).lstrip("0")) if step.value.last_digit else 0
    return min(max(4, printed), 12)


def _right_value(working: Working, source: Step, step: Step) -> str:
    """The source's value, in the unit that the step is printed in."""
    factors = working._factors(source, step)
    factor = min(factors[:5], key=lambda each: abs(source.value.number * each - step.value.number))
    factor = (
        factor if len(factors) == 1 or 0.5 < abs(source.value.number * factor / (step.value.number or 1)) < 2 else 1
    )
    number, exact = source.value.number * factor, source.value.exact
    if "%" in step.side.text and step.value.last_digit:
        return f"{decimal(number * 100, _digits(step))}%"
    shown = decimal(number, _digits(step))
    if factor == 1 and exact.is_Rational and exact.q < 1000 and not same(float(shown), number):
        shown = f"{text(exact)} ≈ {shown}"
    return f"{shown} {step.side.tail}" if step.side.unit else shown


def _shown(sides: Sequence[Side]) -> str:
    parts = (f"{side.sign * bool(place)} {side.text} {side.tail}" for place, side in enumerate(sides))
    return " ".join(" ".join(parts).split())


def _skipped(side: Side, claim: str, frame: Frame, why: str) -> Judged:
    return Judged(Finding.at(side.place, claim, frame, "skipped", as_sentence(why)))
