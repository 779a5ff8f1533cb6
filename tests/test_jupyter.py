import subprocess
import sys

SESSION = """
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
import symq, sympy
for value in (symq.queue("M/M/1").L, 1 - sympy.Symbol("x") / sympy.Symbol("lamp")):
    print(shell.display_formatter.format(value)[0]["text/latex"])
"""


def test_results_show_lambda_and_other_expressions_are_left_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shown = subprocess.run([sys.executable, "-c", SESSION], capture_output=True, text=True, check=True).stdout
    assert shown.splitlines() == [
        r"$\displaystyle \frac{\lambda}{\mu - \lambda}$",
        r"$\displaystyle 1 - \frac{x}{lamp}$",
    ]
