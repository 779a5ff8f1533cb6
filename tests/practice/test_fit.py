import datetime as dt
import json

import pytest
from logs import OPENING, SAMPLE, as_text, visits
from pytest import approx

import symq
from symq.cli import main

ROWS = visits(120)
TEXT = as_text(ROWS)


@pytest.fixture
def fit(tmp_path):
    def fitted(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return symq.fit(path, **options)

    return fitted


def figures(found):
    return [found.lam, found.mu, found.servers, found.L, found.Lq, found.W, found.Wq]


def spelled(form, separator=","):
    return as_text(ROWS, lambda time: time.strftime(form), separator)


def minutes(time):
    return f"{(time - OPENING).total_seconds() / 60:.9f}"


def test_a_log_worked_by_hand(fit):
    found = fit("arrival,start,end\n9:00,9:00,9:30\n9:15,9:30,9:45\n9:30,9:45,10:00\n")
    assert figures(found) == approx([4, 3, 1, 1.5, 0.5, 0.5, 1 / 6])
    assert "no steady state" in " ".join(found.warnings) and not found.predicted


def test_the_sample_is_what_its_generator_writes():
    assert SAMPLE.read_text(encoding="utf-8") == as_text(visits())


def test_the_true_rates_are_recovered(fit):
    found = fit(as_text(visits(4000, lam=30, mu=20, servers=2)))
    assert found.intervals["lam"].covers(30) and found.intervals["mu"].covers(20) and found.servers == 2
    assert found.predicted["Wq"] == approx(found.Wq, rel=0.25)
    assert found.model.value("Ls") == approx(found.lam / found.mu, rel=1e-5)
    assert not found.warnings


def test_the_intervals_cover_as_often_as_they_say(fit):
    fits = [fit(as_text(visits(60, seed=seed)), confidence=0.8) for seed in range(50)]
    assert 32 <= sum(each.intervals["lam"].covers(40) for each in fits) <= 47
    assert 32 <= sum(each.intervals["mu"].covers(16) for each in fits) <= 47


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("Desk", "Café").encode("cp1252"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\n\n,,,,\n"),
        "Visits; week 39\n\n" + TEXT,
        TEXT + TEXT.splitlines()[0],
        as_text(ROWS[::-1]),
        as_text(ROWS, header="No, Arrival Time ,SERVICE_START,DepartureTime,Teller"),
        *(as_text(ROWS, separator=separator) for separator in (";", "\t", " | ")),
        spelled("%d/%m/%Y %H:%M:%S"),
        spelled("%m/%d/%y %I:%M:%S %p"),
        spelled("%d.%m.%Y %H:%M:%S,000", ";"),
        spelled("%Y-%m-%dT%H:%M:%SZ"),
        spelled("%Y%m%dT%H%M%S"),
        spelled('"%a, %d %b %Y %H:%M:%S +0200"'),
        spelled('"%B %d, %Y %H:%M:%S"'),
        spelled("%d-%b-%y %H:%M:%S"),
        spelled("%H:%M:%S"),
        as_text(ROWS, lambda time: minutes(time).replace(".", ","), ";", "n,arrival (min),start (min),end (min),desk"),
    ],
    ids=lambda content: ascii(content[:70]),
)
def test_every_spelling_gives_the_same_answer(fit, content):
    assert figures(fit(content)) == approx(figures(fit(TEXT)))


def test_options_settle_what_the_file_leaves_open(fit):
    expected = approx(figures(fit(TEXT)))
    assert figures(fit(as_text(ROWS, minutes), unit="min")) == expected
    renamed = as_text(ROWS, header="n,Kam,Dran,Weg,Platz")
    assert figures(fit(renamed, arrival="kam", start="Dran", end="Weg", server="Platz")) == expected
    unclear = spelled("03/04/2025 %H:%M:%S")
    assert fit(unclear, dayfirst=True, period="7 hours").periods[0].label.startswith("2025-04-03")
    assert fit(unclear, dayfirst=False, period="7 hours").periods[0].label.startswith("2025-03-04")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("03/04/2025 9:00,03/04/2025 9:00,03/04/2025 9:05\n" * 2, "Row 2.*day or the month first"),
        ("13/04/2025 9:00,13/04/2025 9:00,04/13/2025 9:05\n" * 2, "Row 2.*with the day first"),
        ("9:00,9:00,9:05\n\n9:10,9:20,9:15\n", "Row 4.*before its start"),
        ("9:00,8:59,9:05\n9:10,9:20,9:25\n", "Row 2.*before its arrival"),
        ("9:00,9:00,9:05\n9:10,,\n", "Row 3 has no start"),
        ("9:00,9:00,9:05\n9:10,9:70,9:80\n", "Row 3.*not a time"),
        ("9:00,9:00,9:05\n9:10,soon,9:20\n", "Row 3.*no time of day"),
        ("9:00Z,9:00Z,9:05Z\n9:10,9:10,9:20\n", "Row 3.*time zone"),
        ("March 9:00,March 9:00,March 9:05\n" * 2, "Row 2.*no date"),
        ("1,2,3\n2,3,4\n", "Row 2.*no unit"),
        ("1,5,2,5,3,5\n2,3,4\n", "Row 2 has more cells"),
        ("".join(f"{h}:00,{h}:00,{h}:05\n" for h in [*range(9, 17)] * 2), "Row 10.*another day"),
        ("9:00,9:00,9:05\n9:00,9:05,9:06\n", "No time passes"),
        ("", "0 visits"),
    ],
)
def test_a_doubtful_log_gets_a_message(fit, rows, message):
    with pytest.raises(symq.InputError, match=message):
        fit("arrival,start,end\n" + rows)


def test_doubtful_columns_and_numbers_get_a_message(fit):
    with pytest.raises(symq.InputError, match="no column of start times"):
        fit(TEXT.replace("start", "served"))
    with pytest.raises(symq.InputError, match="'end' and 'exit'"):
        fit(TEXT.replace("desk", "exit"))
    with pytest.raises(symq.InputError, match="Row 2.*decimal comma"):
        fit("arrival;start;end\n900;950;1,250\n1,100;1,250;1,500\n", unit="s")


def test_nights_are_left_out_and_days_are_pooled(fit):
    days = [visits(300, seed=day, opening=OPENING + dt.timedelta(days=day)) for day in range(5)]
    found = fit(as_text([row for day in days for row in day]))
    assert found.intervals["lam"].covers(40) and "closed time: 4" in found.warnings[0]
    assert (found.periods[1].label, found.periods[1].hours) == ("09:00", approx(5))
    assert found.periods[1].visits == sum(row[0].hour == 9 for day in days for row in day)
    assert fit(as_text([row for day in days for row in day]), closed_after="1 week").lam < 20


def test_a_date_column_and_a_visit_past_midnight(fit):
    found = fit("date,arrival,start,end\n2025-01-01,23:30,23:30,00:10\n2025-01-02,00:00,00:10,00:30\n")
    assert (found.lam, found.mu, found.Wq) == approx((2, 2, 1 / 12))


def test_warnings_about_the_laws(fit):
    steady = fit(as_text(visits(service=lambda chance: chance.uniform(150, 250))))
    assert len(steady.warnings) == 1 and "service times don't look exponential" in steady.warnings[0]
    quiet = visits(100, lam=10)
    rush = fit(as_text(quiet + visits(200, lam=45, opening=quiet[-1][2])))
    assert any("differs between periods" in warning for warning in rush.warnings)
    to_the_minute = fit(as_text(visits(1000), lambda time: f"{time:%Y-%m-%d %H:%M}"))
    assert not any("exponential" in warning for warning in to_the_minute.warnings)


def test_the_command(capsys):
    assert main(["fit", str(SAMPLE), "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert [data[name] for name in ("lam", "mu", "servers", "L", "Lq", "W", "Wq")] == figures(symq.fit(SAMPLE))
    assert main(["fit", str(SAMPLE), "--period", "30"]) == 2
    assert "with its unit" in capsys.readouterr().err
