"""The course runs, its stored outputs are fresh, and what its prose claims is true."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import sympy as sp

import symq

FOLDER = Path(__file__).parent.parent / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def run(*arguments):
    command = [sys.executable, FOLDER / "run.py", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)


def prose_of(path):
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")


def write(path, *sources):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources]), path)
    return path


@each_notebook
def test_stored_outputs_are_fresh(path):
    result = run("--check", path)
    assert result.returncode == 0, result.stdout + result.stderr


@each_notebook
def test_folded_solutions_are_right(path):
    """The pycon blocks in Markdown cells run in order, as one doctest, with `symq` and `sp` imported."""
    blocks = "\n".join(re.findall(r"^```pycon\n(.*?)^```", prose_of(path), re.DOTALL | re.MULTILINE))
    test = doctest.DocTestParser().get_doctest(blocks, {"symq": symq, "sp": sp}, path.name, None, 0)
    assert not doctest.DocTestRunner().run(test).failed


@each_notebook
def test_no_claim_is_refuted(path):
    report = symq.check(path)
    assert report.ok, report.text()


def test_the_contents_list_every_notebook():
    linked = re.findall(r"\]\((\S+\.ipynb)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert linked == [path.name for path in NOTEBOOKS]


@each_notebook
def test_links_lead_somewhere(path):
    linked = re.findall(r"\]\(([\w./-]+)\)", prose_of(path))
    assert [name for name in linked if not (FOLDER / name).exists()] == []


def test_stale_output_is_found_and_a_rerun_changes_nothing(tmp_path):
    path = write(tmp_path / "a.ipynb", "6 * 7", "import symq\nsymq.explore(symq.queue('M/M/1'))")
    before = path.read_bytes()
    stale = run("--check", path)
    assert (stale.returncode, path.read_bytes()) == (1, before)
    assert "+42" in stale.stdout
    run(path)
    first = path.read_bytes()
    assert b"image/png" in first and b"model_id" not in first
    assert (run(path).returncode, path.read_bytes()) == (0, first)


def test_a_failing_notebook_is_left_as_it_was(tmp_path):
    path = write(tmp_path / "a.ipynb", "1 / 0")
    before = path.read_bytes()
    result = run(path)
    assert (result.returncode, path.read_bytes()) == (1, before)
    assert "ZeroDivisionError" in result.stdout
