"""Reading the numbers of a file that a scenario names, with a word on each guess."""

import pandas as pd

from scenario.basics.notes import mention
from scenario.table_reader.tables import Table


def read_numbers(table: Table, cells: pd.Series, column: str) -> pd.Series:
    values, guesses = table.parse_numbers(cells, column)
    for guess in guesses:
        # A scenario has no such option.
        advice = guess.replace("set --decimal", "write 1234 for thousands, or 1.2340 for decimals")
        mention(f"{table.path}: {advice}")
    return values
