"""The inside of a standing is for `rules` and `result` alone."""

import ast
from pathlib import Path

SOURCE = Path(__file__).parents[2] / "privmatch_desktop"


def reaches_through(text):
    return [
        node.lineno
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Attribute) and node.attr in ("draw", "terms")
        if ast.unparse(node.value).endswith("standing")
    ]


def test_only_rules_and_result_reach_through_a_standing():
    assert reaches_through("result.standing.draw.pools")
    outside = [path for path in SOURCE.rglob("*.py") if path.relative_to(SOURCE).parts[0] not in ("rules", "result")]
    assert not [(path.name, lines) for path in outside if (lines := reaches_through(path.read_text(encoding="utf-8")))]
