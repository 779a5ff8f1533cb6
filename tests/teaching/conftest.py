import re
import shutil
import subprocess

import pytest


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a document once, and returns the complaints in its log."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def complaints(source):
        (tmp_path / "page.tex").write_text(source, encoding="utf-8")
        command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "page"]
        run = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
        log = run.stdout.decode(errors="replace")
        return re.findall(r"^(?:!|Overfull|.*multiply defined).*", log, re.MULTILINE) + ["failed"] * run.returncode

    return complaints
