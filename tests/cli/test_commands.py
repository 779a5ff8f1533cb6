import json
import os
import subprocess
import sys

import pytest

from symq.cli import main


def run(*words, **environment):
    return subprocess.run([sys.executable, "-m", "symq", *words], capture_output=True, env=os.environ | environment)


def test_solve(capsys):
    assert main(["solve", "M/M/2", "lam=80/hour", "--json", "mu=50/hour"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results["Lq"] == pytest.approx(128 / 45) and results["unit"] == "hour"
    assert main(["solve", "--birth", "[0.4, 0.3, 0.2]", "--death", "0.5, 0.75, 1", "L"]) == 0
    assert "0.7473" in capsys.readouterr().out


def test_derive_checks_before_it_writes(tmp_path, capsys):
    assert main(["derive", "--birth", "lam/(n+1)", "--death", "mu", "-o", str(tmp_path / "d.tex")]) == 0
    assert capsys.readouterr().out.startswith("Checked") and "e^{-a}" in (tmp_path / "d.tex").read_text()


@pytest.mark.parametrize(("claim", "code"), [("L = ρ/(1-ρ)", 0), ("L = ρ", 1), ("L = (ρ", 2), ("L ≈ 1/(1-ρ)", 3)])
def test_the_exit_codes_of_verify(claim, code, capsys):
    assert main(["verify", "M/M/1", claim, "--json"]) == code
    captured = capsys.readouterr()
    assert captured.err.startswith("symq: ") if code == 2 else json.loads(captured.out)["claim"] == claim


@pytest.mark.parametrize("words", [["M/M/1", "lam=3", "mu=2"], ["M/M/1", "Lz"], ["M/M/1", "--index", "77"]])
def test_a_failed_run_leaves_the_file_as_it_was(words, tmp_path, capsys):
    (tmp_path / "d.tex").write_text("mine")
    assert main(["derive", *words, "-o", str(tmp_path / "d.tex")]) == 2
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"] and "Traceback" not in capsys.readouterr().err


def test_an_interrupt_while_writing_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    (tmp_path / "d.md").write_text("mine")
    monkeypatch.setattr(os, "replace", interrupted)
    assert main(["solve", "M/M/1", "L", "-o", str(tmp_path / "d.md")]) == 130
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]


def test_a_missing_tex_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["solve", "M/M/1", "L", "-o", str(tmp_path / "d.pdf")]) == 2
    assert "Install TeX Live" in capsys.readouterr().err


def test_a_terminal_that_is_not_utf8():
    done = run("derive", "M/M/1", "L", PYTHONIOENCODING="ascii")
    assert done.returncode == 0 and "L = rho/(1 - rho) = lam/(mu - lam)" in done.stdout.decode("ascii")


def test_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, "-m", "symq", "derive", "M/M/1"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.stderr == b""


def test_output_does_not_depend_on_the_hash_seed():
    pages = {run("derive", "M/M/c/K+M", "--format", "latex", PYTHONHASHSEED=seed).stdout for seed in "123"}
    assert len(pages) == 1 and b"boxed" in pages.pop()


def test_help_needs_no_heavy_import():
    code = "import sys, symq.cli\ntry: symq.cli.main(['--help'])\n"
    code += "finally: print(sorted({'sympy', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("[]\n")
