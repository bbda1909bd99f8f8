"""import-linter sees cycles among siblings. This also sees one between a folder and its own."""

import ast
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
PACKAGES = ("scenario", "abm", "aggregate", "experiments")


def imported_paths(source):
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module:
            module = ROOT.joinpath(*node.module.split("."))
            yield from (module / alias.name for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (ROOT.joinpath(*alias.name.split(".")) for alias in node.names)


def folder_of(path):
    """None for other libraries, and for a package's public names, which are imported lazily."""
    for module in (path, path.parent):
        if module.with_suffix(".py").is_file():
            return module.parent
        if (module / "__init__.py").is_file():
            return None if module.parent == ROOT else module
    return None


def test_no_folders_import_each_other():
    imports = nx.DiGraph(
        (source.parent, folder)
        for package in PACKAGES
        for source in (ROOT / package).rglob("*.py")
        for folder in map(folder_of, imported_paths(source))
        if folder and folder != source.parent
    )
    assert imports.has_edge(ROOT / "abm" / "compiled", ROOT / "abm")
    assert [group for group in nx.strongly_connected_components(imports) if len(group) > 1] == []
