import ast
import pkgutil

import mbopt
from tests.support import ROOT

# Each imports from those before it alone. ``docs/development.md`` has the same list.
LAYERS = ["runtime", "model", "methods", "proofs", "solving", "reports", "files", "platforms", "forecast", "study"]
LAYERS += ["modelling", "display", "cli"]
METHODS = ["parameters", "log", "monitor", "scoreboard", "rows", "record", "run", "base_bid", "box", "network"]
METHODS += ["ladders", "knapsack", "paper", "guaranteed", "search", "short_side", "branch_cut", "solvers", "mip"]
METHODS += ["lowering"]
SOURCES = sorted(path for path in (ROOT / "mbopt").glob("*/**/*.py"))


def place(name):
    _, layer, *inner = name.split(".")
    return LAYERS.index(layer), METHODS.index(inner[0]) if layer == "methods" and inner else 0


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
        names += [node.module] if isinstance(node, ast.ImportFrom) else []
        yield from (name for name in names if name.startswith("mbopt."))


def test_imports_point_one_way():
    assert {each.name for each in pkgutil.iter_modules(mbopt.__path__) if each.ispkg} == set(LAYERS)
    for path in SOURCES:
        own = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for name in imports(path):
            assert place(name) <= place(own) or own == "mbopt.model.shown", f"{own} imports {name}"
            assert not own.startswith("mbopt.reports") or name.split(".")[1] in ("model", "reports"), own


def test_each_folder_says_what_belongs_in_it_and_stays_small():
    for folder in {path.parent for path in SOURCES}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))), folder
        assert folder.name == "cli" or len(list(folder.glob("*.py"))) <= 12, folder
