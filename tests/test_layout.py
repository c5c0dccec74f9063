import ast

from tests.support import ROOT

LAYERS = ["model", "approx", "exact", "solve", "study", "display", "cli"]


def test_imports_point_one_way():
    """Files stand on the model alone, and serve the layers from study upwards."""
    for path in (ROOT / "mbopt").rglob("*.py"):
        layer = path.relative_to(ROOT / "mbopt").parts[0].removesuffix(".py")
        if not layer.startswith("__"):
            allowed = (
                ["model", "reports", layer] if layer in ("files", "reports") else LAYERS[: LAYERS.index(layer) + 1]
            )
            allowed += ["files", "reports"] * ("study" in allowed)
            modules = [
                node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            assert {name.split(".")[1] for name in modules if name.startswith("mbopt.")} <= set(allowed), path
