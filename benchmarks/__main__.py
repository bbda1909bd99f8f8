"""Measures speed, and rewrites its tables in docs/performance.md. Needs the `bench` extra.

python -m benchmarks [peers] [contacts] [growth] [start] [release]
"""

import os
import re
import sys
from pathlib import Path

# Before any library starts its threads.
for library in ("OMP", "OPENBLAS", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"


def main() -> None:
    from benchmarks import contacts, growth, peers, release, start

    tables = {
        "peers": peers,
        "contacts": contacts,
        "growth": growth,
        "start": start,
        "release": release,
    }
    for name in sys.argv[1:] or tables:
        header, *rows = tables[name].rows()
        lines = (f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
        print(table := "\n".join(lines), end="\n\n", flush=True)
        marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        PAGE.write_text(marked.sub(rf"\g<1>{table}\n\2", PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
