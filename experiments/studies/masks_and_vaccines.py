"""What masks did in Catalonia, and what vaccines would have to do."""

from bisect import bisect_left
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import stats

import abm
import aggregate
from experiments.studies import Section, WorkedStudy
from scenario import Scenario

study = WorkedStudy(
    "masks-and-vaccines",
    question="What did masks prevent, and how many must be vaccinated?",
    original="Ballester (2021)",
)

PEOPLE = 7_727_000
R0 = 3.28
NETWORKS = {
    "Well mixed": "well_mixed",
    "Random": "random",
    "Scale free": "scale_free",
    "Community": "community",
}
VACCINES: dict[str, dict] = {
    "Perfect": {},
    "90%, all or nothing": {"efficacy": 0.9},
    "90%, leaky": {"efficacy": 0.9, "action": "leaky"},
    "Perfect, wanes in 3 years": {"waning_days": 3 * 365},
    "Perfect, most contacts first": {"priority": "most_contacts"},
}


@study.part("Catalonia, from its deaths", needs=["catalonia_2021"])
def from_deaths(section: Section) -> None:
    """Infections follow from deaths, at a fatality of 1% and 7 infectious days. They are replayed
    without the masks that 95% wore by 21 May 2020, and with three vaccination campaigns."""
    read = partial(aggregate.read_reported, "catalonia_2021", sum_rows=True, end="2021-02-14")
    cases = read(column="CASOS_CONFIRMAT")
    deaths = read(column="EXITUS")
    died = deaths.series.sum()
    real = aggregate.infections_from_deaths(deaths)
    bare = real.without_masks(population=PEOPLE, coverage=lambda day: 0.95 * min(day / 81, 1))
    reached = bare.total_infections["2020-08-01"] / PEOPLE
    toll = bare.total_deaths.iloc[-1]
    section.check("Infected by August, no masks", "nearly all", f"{reached:.1%}", reached > 0.9)
    times = toll / died
    section.check("Deaths without masks", "about ×3", f"×{times:.1f}", 2.5 < times < 3.5)
    infections = real.table.new_infections
    section.find(
        f"Deaths imply {infections.sum():,.0f} infections by February 2021, "
        f"{infections.sum() / cases.series.sum():.1f} for each reported case. Without masks, "
        f"{reached:.0%} are infected by August 2020 and {toll:,.0f} die, against {died:,.0f}."
    )
    caption = "Left: infections, dated by the deaths. Right: the same months without masks."
    left, right = section.panels("without_masks", caption, 1, 2)
    left.plot(infections, label="Implied by deaths")
    left.plot(cases.series.rolling(7, center=True).mean(), label="Reported")
    left.set_ylabel("Infections a day")
    right.plot(real.table.new_deaths.cumsum(), label="As it was")
    right.plot(bare.total_deaths, label="Without masks")
    right.set_ylabel("Deaths")

    ax = section.axes("campaigns", "Three campaigns.", ylabel="Infections a day")
    last_week = {}
    for share in (0, 0.5, 0.6, 0.7):
        new = real.with_campaign(
            population=PEOPLE, coverage=share, start="2020-12-27", end="2021-02-14"
        ).new_infections
        ax.plot(new["2020-12-01":], label=f"{share:.0%} vaccinated by 14 February")
        last_week[share] = new.tail(7).mean()
    without_campaign = last_week.pop(0)
    cuts = 1 - np.array(list(last_week.values())) / without_campaign
    listed = ", ".join(f"{cut:.0%}" for cut in cuts)
    alike = cuts.min() > 0.5 and np.ptp(cuts) < 0.15
    section.check("Cases cut by the three campaigns", "clearly, and alike", listed, alike)
    section.find(f"Campaigns that reach 50, 60 and 70% cut the last week's infections by {listed}.")


@study.part("The 70%, and the mask factor")
def protection_formulas(section: Section) -> None:
    """Herd immunity takes 1 − 1/R0 of a well-mixed population. Masks multiply contagion by ξ."""
    for r0, published in ((R0, "69.5%"), (2, "50%"), (4, "75%")):
        section.compare(f"Coverage at R0 = {r0}", published, aggregate.herd_immunity_coverage(r0))
    section.compare("ξ when 95% wear a mask", "0.0697", aggregate.mask_factor(0.95))
    section.find(
        f"At R0 = {R0} the formula asks for {aggregate.herd_immunity_coverage(R0):.1%}, or "
        f"{aggregate.herd_immunity_coverage(R0, efficacy=0.9):.1%} with a vaccine of 90% efficacy."
    )


def attack_rates(scenario: Scenario, changes: dict) -> pd.Series:
    """By run."""
    return abm.run_ensemble(scenario.with_changes(changes)).outcomes.attack_rate


def coverage_needed(scenario: Scenario, vaccine: dict, step: int) -> aggregate.Estimate:
    """The lowest coverage, in steps of so many points, that keeps 99% uninfected on average.

    Its interval runs from the lowest at which the runs allow that to the lowest at which they
    show it, by Student's interval of their mean. It is infinite if no coverage does.
    """
    coverages = [points / 100 for points in range(0, 101, step)]
    student = stats.t.ppf(0.975, scenario.ensemble.runs - 1)

    @cache
    def infected(coverage: float) -> pd.Series:
        return attack_rates(scenario, {"vaccination": vaccine | {"coverage": coverage}})

    def lowest(standard_errors: float) -> float:
        def suffices(coverage: float) -> bool:
            return infected(coverage).mean() + standard_errors * infected(coverage).sem() < 0.01

        # More coverage never does worse, so bisection finds the first that suffices.
        first = bisect_left(coverages, True, key=suffices)
        return coverages[first] if first < len(coverages) else np.inf

    return aggregate.Estimate(lowest(0), low=lowest(-student), high=lowest(student))


@study.part("With agents: the coverage that is really needed")
def real_coverage(section: Section) -> None:
    """R0 is 3.28 throughout, and a case arrives every ten days for a year. The table has the lowest
    coverage on day 0 that keeps infections under 1%; a dash means that none does."""
    size = 5000 if section.quick else 50_000
    runs = 2 if section.quick else 20
    step = 25 if section.quick else 1
    population = {"size": size, "initial_infected": 0, "imported_per_day": size / 500_000}
    table = pd.DataFrame(index=pd.Index(VACCINES, name="Vaccine"))
    found = {}
    for network, kind in NETWORKS.items():
        scenario = Scenario(
            days=365,
            population=population,
            contacts={"kind": kind},
            disease={"r0": R0},
            ensemble={"runs": runs},
        )
        found[network] = {
            name: coverage_needed(scenario, vaccine, step) for name, vaccine in VACCINES.items()
        }
        table[network] = [estimate.value for estimate in found[network].values()]
    table = table.replace(np.inf, np.nan)
    section.table("coverage_needed", table, ".0%")
    ax = section.axes(
        "coverage_needed", "The coverage needed.", xlabel="Vaccinated, %", xlim=(0, 100)
    )
    ax.axvline(100 * aggregate.herd_immunity_coverage(R0), color="grey", label="1 − 1/R0")
    markers = ("o", "s", "D", "^")
    for number, (network, needed) in enumerate(table.items()):
        offset = (number - 1.5) / 8  # so that equal values don't hide each other
        ax.plot(100 * needed, np.arange(len(table)) + offset, markers[number], label=network)
    ax.set_yticks(range(len(table)), table.index)
    ax.invert_yaxis()

    def need(network: str, vaccine: str) -> str:
        estimate = found[network][vaccine]
        return section.interval(estimate, ".0%") if estimate.value <= 1 else "more than everyone"

    section.find(
        f"Well-mixed agents need {need('Well mixed', 'Perfect')} of a perfect vaccine, "
        f"{need('Well mixed', '90%, all or nothing')} at 90% efficacy and "
        f"{need('Well mixed', 'Perfect, wanes in 3 years')} if it wanes. A scale-free network "
        f"needs {need('Scale free', 'Perfect')} at random, and "
        f"{need('Scale free', 'Perfect, most contacts first')} if the best connected go first."
    )


@study.part("With agents: who wears which mask")
def wearers(section: Section) -> None:
    """ξ takes the wearers to be drawn anew at each contact. Here they can also be the same people
    always, and wear one of three types, whose passages are illustrative."""
    size = 5000 if section.quick else 50_000
    runs = 2 if section.quick else 10
    population = {"size": size, "initial_infected": size // 1000}
    town = Scenario(days=600, population=population, disease={"r0": R0}, ensemble={"runs": runs})
    coverages = np.linspace(0, 1, 3 if section.quick else 11)
    fine = np.linspace(0, 1, 101)
    caption = "Left: agents (dots) on their formulas (lines). Right: fixed wearers, well mixed."
    left, right = section.panels("masks", caption, 1, 2, xlabel="Wearers, %", ylabel="Infected, %")

    def infected(*masks: dict, kind: str = "well_mixed") -> pd.DataFrame:
        """By run and by total coverage in per cent, which the types share equally."""
        rates = {}
        for coverage in coverages:
            worn = [mask | {"coverage": coverage / len(masks)} for mask in masks]
            changes = {"masks": worn, "contacts.kind": kind}
            rates[round(100 * coverage)] = attack_rates(town, changes)
        return pd.DataFrame(rates)

    at_half = {}
    habits: dict = {"per_contact": "Drawn at each contact, ξ", "fixed": "Fixed wearers"}
    for wearing, label in habits.items():
        sizes = [aggregate.final_size_with_masks(R0, coverage=c, wearers=wearing) for c in fine]
        (line,) = left.plot(100 * fine, 100 * np.array(sizes), label=label)
        agents = infected({"wearers": wearing})
        left.plot(100 * agents.mean(), "o", color=line.get_color())
        at_half[wearing] = section.mean(agents[50], ".1%")
    left.plot(100 * infected({}, kind="random").mean(), "s", label="Fixed, on a random network")
    types = ("cotton", "surgical", "KN95")
    mixes = {name: [{"type": name}] for name in types}
    mixes["a third each"] = [{"type": name} for name in types]
    for name, masks in mixes.items():
        agents = infected(*masks)
        right.plot(100 * agents.mean(), marker="o", markersize=3, label=name)
        at_half[name] = section.mean(agents[50], ".1%")
    section.find(
        f"With half in surgical masks, {at_half['fixed']} are infected if the wearers are "
        f"fixed, and {at_half['per_contact']} if they are drawn anew as ξ assumes. Cotton "
        f"leaves {at_half['cotton']} and KN95 {at_half['KN95']}."
    )


if __name__ == "__main__":
    study.main()
