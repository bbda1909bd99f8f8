"""Finding the rows that are totals of others, which a sum would count twice.

Each column of labels is taken in turn. Its rows are compared within strata: the same day, and the
same labels in the other columns. The figures decide, since a total may have any name, such as the
country's among its regions, and "all sexes" may be a part that is not split by sex.
"""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import chdtr

from scenario.table_reader import names

_WHOLE = re.compile(
    r"(grand)?tot(al\w*|s|es)?|\w+total|all(e|ages?|regions?|sexes|agegroups|areas|persons|groups)?"
    r"|overall|world|global|national|both(sexes)?|tod[oa]s|tous(ages)?|ensemble|(ins)?gesamt|00\+"
)
_MOST_STRATA = 0.8
_NEARLY_ALL_STRATA = 0.95
# Cases of unknown place or age, and suppressed cells, leave the parts this far short of a total.
_SHORTFALL = 0.1
_WIDEST_SHORTFALL = 0.3
_ROUNDING = 0.02
# Without a telling name, it takes this many strata to rule out a coincidence, or large counts.
_FEWEST_STRATA = 5
_FEWEST_STRATA_SHORT = 8
_LARGE_COUNT = 30
_COINCIDENCE = 1e-3
# Such as regions, their districts and their towns, all below a country in one column.
_MOST_LEVELS = 4
_ROWS_SAMPLED = 5000


@dataclass(frozen=True)
class _Comparison:
    """One label's values against those of the others, in each stratum that has both."""

    own: np.ndarray
    others: np.ndarray
    largest_other: np.ndarray
    positive_others: np.ndarray


def without_totals(records: pd.DataFrame, groups: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Records (day, value, group) with each total in place of its parts, and notes.

    `groups` has the labels of each group, by its number.
    """
    notes: list[str] = []
    groups = _without_echoes(groups)
    present = groups.loc[records["group"].unique()]
    # Named totals go first, since what they leave is easier to judge.
    for step in (_keep_named_total, _keep_one_breakdown, _keep_unnamed_total):
        for column in groups:
            if present[column].nunique() > 1:
                records, note = step(records, present, column)
                if note:
                    notes.append(note)
                    present = groups.loc[records["group"].unique()]
    return records, notes


def _without_echoes(groups: pd.DataFrame) -> pd.DataFrame:
    """A region's own row may repeat its name where the others have that of a district."""
    distinct = groups.nunique()
    unnamed = groups.copy()
    for parent, child in permutations(groups, 2):
        is_echo = groups[child] == groups[parent]
        if distinct[parent] < distinct[child] and is_echo.sum() > 1:
            is_whole = groups[child].map(lambda label: bool(_WHOLE.fullmatch(label.casefold())))
            unnamed.loc[is_echo & ~is_whole, child] = ""
    return unnamed


def _strata(records: pd.DataFrame, groups: pd.DataFrame, column: str) -> np.ndarray:
    others = _needed_beside(records, groups, column)
    days = pd.factorize(records["day"])[0]
    if not others:
        return days
    of_group = groups.groupby(others).ngroup()
    of_record = of_group.reindex(records["group"]).to_numpy()
    return pd.factorize(days * (of_group.max() + 1) + of_record)[0]


def _needed_beside(records: pd.DataFrame, groups: pd.DataFrame, column: str) -> list[str]:
    """The other columns that it takes to tell a day's rows apart.

    A code, a parent or a remark that goes with a label would give it a stratum of its own.
    """
    days = records["day"].unique()
    sample = records[records["day"].isin(days[:: len(records) // _ROWS_SAMPLED + 1])]
    rows = groups.loc[sample["group"]].set_axis(range(groups.shape[1]), axis=1)
    rows["day"] = sample["day"].array
    repeats = rows.duplicated().sum()
    needed = []
    for position, other in enumerate(groups):
        if other == column:
            continue
        without = rows.drop(columns=position)
        if without.duplicated().sum() > repeats:
            needed.append(other)
        else:
            rows = without
    return needed


def _has_label(records: pd.DataFrame, labels: pd.Series, label: str) -> np.ndarray:
    return records["group"].isin(labels.index[labels == label]).to_numpy()


def _compare(records: pd.DataFrame, strata: np.ndarray, is_own: np.ndarray) -> _Comparison:
    values = records["value"].to_numpy()
    known = ~np.isnan(values)
    own = is_own & known
    other = ~is_own & known
    size = strata.max() + 1
    largest = np.zeros(size)
    np.maximum.at(largest, strata[other], values[other])
    own_sums = np.bincount(strata[own], values[own], size)
    has_own = np.bincount(strata[own], minlength=size) > 0
    tells = has_own & (largest > 0)
    return _Comparison(
        own=own_sums[tells],
        others=np.bincount(strata[other], values[other], size)[tells],
        largest_other=largest[tells],
        positive_others=np.bincount(strata[other], values[other] > 0, size)[tells],
    )


def _in_place_of_parts(
    records: pd.DataFrame, strata: np.ndarray, is_total: np.ndarray
) -> pd.DataFrame:
    """Where the total has no value, its parts stand in for it."""
    has_value = records["value"].notna().to_numpy()
    has_total = np.isin(strata, strata[is_total & has_value])
    has_parts = np.isin(strata, strata[~is_total & has_value])
    keeps_total = has_total | ~has_parts
    return records[np.where(is_total, keeps_total, ~has_total)]


def _used_alone(column: str, label: str, found: _Comparison) -> str:
    which = f"{column} = {label!r}" if label else f"no {column} of their own"
    note = f"Rows with {which} are the total of the others, so they were used alone."
    if np.allclose(found.own, found.others):
        return note
    return (
        f"{note} They come to {found.own.sum():,.0f}, and the others to {found.others.sum():,.0f}."
    )


def _keep_named_total(
    records: pd.DataFrame, groups: pd.DataFrame, column: str
) -> tuple[pd.DataFrame, str | None]:
    """Rows called "total", "all" or the like, or left without a name."""
    labels = groups[column]
    doubt = None
    for label in sorted(labels.unique(), key=lambda label: not label):
        if label and not _WHOLE.fullmatch(names.comparable(label)):
            continue
        is_total = _has_label(records, labels, label)
        strata = _strata(records, groups, column)
        found = _compare(records, strata, is_total)
        is_crossed = len(found.own) > 0
        if not is_crossed:
            # Tables of margins split by one column at a time.
            strata = pd.factorize(records["day"])[0]
            found = _compare(records, strata, is_total)
        if not len(found.own):
            continue
        adds_up = np.isclose(found.own, found.others, rtol=_SHORTFALL).mean() >= _MOST_STRATA
        # Parts may overlap, as continents and their countries do, or leave many cases out.
        holds_each = (found.own >= found.largest_other).mean() >= _NEARLY_ALL_STRATA
        if not label:
            adds_up = _match(found.own, found.others) or (adds_up and len(found.own) > _LARGE_COUNT)
        if adds_up or (label and is_crossed and holds_each):
            return _in_place_of_parts(records, strata, is_total), _used_alone(column, label, found)
        if label and found.own.sum() >= found.others.sum():
            doubt = _added_too(column, label)
    return records, doubt


def _added_too(column: str, label: str) -> str:
    return (
        f"Rows with {column} = {label!r} were added too. If they include the others, choose them "
        "with --where."
    )


def _keep_unnamed_total(
    records: pd.DataFrame, groups: pd.DataFrame, column: str
) -> tuple[pd.DataFrame, str | None]:
    """The label with the largest values, if they match the sum of the others."""
    labels = groups[column]
    by_group = np.bincount(records["group"], records["value"].fillna(0.0))[groups.index]
    sizes = pd.Series(by_group, groups.index).groupby(labels).sum().sort_values(ascending=False)
    label, runner_up = sizes.index[:2]
    if len(sizes) == 2 or sizes[label] * (_MOST_LEVELS + 1) * (1 + _ROUNDING) < sizes.sum():
        return records, None
    is_total = _has_label(records, labels, label)
    strata = _strata(records, groups, column)
    found = _compare(records, strata, is_total)
    # Either of two equal parts is the sum of the rest, so only strata with more than two tell.
    tells = found.positive_others > 1
    own = found.own[tells]
    others = found.others[tells]
    if not own.any():
        return records, None
    levels = max(round(others.sum() / own.sum()), 1)
    falls_short = (others <= own).all() and others.sum() >= (1 - _SHORTFALL) * own.sum()
    is_total_of_all = _match(own, others / levels, levels=levels)
    if levels > 1 and is_total_of_all:
        if sizes[runner_up] > (1 - _SHORTFALL) * sizes[label]:
            return records, None
        # Where every part is a fixed share, any of them could pass for the total.
        if np.ptp(found.largest_other[tells] / np.maximum(own, 1)) < _ROUNDING / 10:
            return records, _added_too(column, label)
    if is_total_of_all or (falls_short and len(own) >= _FEWEST_STRATA_SHORT):
        return _in_place_of_parts(records, strata, is_total), _used_alone(column, label, found)
    is_doubtful = (others <= own).all() and others.sum() >= (1 - _WIDEST_SHORTFALL) * own.sum()
    return records, _added_too(column, label) if is_doubtful else None


def _match(first: np.ndarray, second: np.ndarray, *, levels: int = 1) -> bool:
    """Whether two series agree more closely than separate counts with the same means would."""
    are_large = len(first) > 1 and (first >= _LARGE_COUNT).all()
    if len(first) < _FEWEST_STRATA and not are_large:
        return False
    # Poisson counts would differ with a variance of about their sum.
    variance = np.maximum(np.abs(first) + np.abs(second) / levels, 1)
    scatter = ((first - second) ** 2 / variance).sum()
    sums_agree = np.isclose(first.sum(), second.sum(), rtol=_SHORTFALL / levels**2)
    if sums_agree and chdtr(len(first), scatter) < _COINCIDENCE:
        return True
    # Parts fall short of their total more often than they exceed it.
    excess = (first - second) / np.maximum(np.abs(first), 1) * levels**2
    is_close = (excess >= -_ROUNDING / 4) & (excess <= _ROUNDING)
    return bool(len(first) >= _FEWEST_STRATA and is_close.mean() >= _MOST_STRATA)


def _keep_one_breakdown(
    records: pd.DataFrame, groups: pd.DataFrame, column: str
) -> tuple[pd.DataFrame, str | None]:
    """Labels such as "by age" and "by sex", or "region" and "district", each cover every case."""
    labels = groups[column]
    rest = groups.drop(columns=column)
    # Parts that share their other labels, as men and women do, may well be equal.
    if rest.columns.empty or rest.duplicated().any() or labels.is_unique:
        return records, None
    of_record = labels.reindex(records["group"]).to_numpy()
    sums = records.groupby(["day", of_record])["value"].sum().unstack().dropna()
    sums = sums[sums.any(axis=1)]
    label = sums.sum().idxmax()
    own = sums[label].to_numpy()
    if not all(_match(own, sums[other].to_numpy()) for other in sums):
        return records, None
    days = pd.factorize(records["day"])[0]
    note = (
        f"Each {column} covers the same cases, so rows with {column} = {label!r} were used alone."
    )
    return _in_place_of_parts(records, days, of_record == label), note
