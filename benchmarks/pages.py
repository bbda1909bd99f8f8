"""Keeping measured tables in the docs up to date."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def print_table(rows: list[list[str]]) -> str:
    """In Markdown, which it also returns."""
    header, *body = rows
    rule = ["---"] * len(header)
    table = "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *body])
    print(table, end="\n\n", flush=True)
    return table


def rewrite_table(page: str, name: str, rows: list[list[str]]) -> None:
    """Print a table, and put it between the page's marks `<!-- NAME -->` and `<!-- end -->`."""
    table = print_table(rows)
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    text = (DOCS / page).read_text("utf-8")
    (DOCS / page).write_text(marked.sub(rf"\g<1>{table}\n\2", text), "utf-8")
