import re
from pathlib import Path

import symq

LAYERS = ["errors", "files", "budget", "numeric", "algebra", "notation", "derivation", "models", "practice"]
LAYERS += ["checking", "testing", "documents", "teaching", "plot", "cli", "__main__"]


def test_imports_point_one_way():
    root, upward = Path(symq.__file__).parent, []
    for path in root.rglob("*.py"):
        layer = path.relative_to(root).parts[0].removesuffix(".py")
        for imported in re.findall(r"^\s*from symq\.(\w+)", path.read_text(encoding="utf-8"), re.MULTILINE):
            if layer != "__init__" and LAYERS.index(imported) > LAYERS.index(layer):
                upward.append((str(path.relative_to(root)), imported))
    assert upward == []


def test_every_public_name_exists():
    assert all(getattr(symq, name) is not None for name in symq.__all__)
