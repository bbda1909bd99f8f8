import re

import pytest

from scenario import Disease, InputError, Scenario
from scenario.editing.keys import path_of
from scenario.sections.other_names import OTHER_NAMES

TOWN = Scenario(disease={"r0": 2})


def advice(key, value=1):
    with pytest.raises(InputError, match="is not a known") as refusal:
        TOWN.with_changes({key: value})
    return re.search(r"is not a known \w+\. (.*)", str(refusal.value))[1]


def offered(key):
    return re.findall(r"'([\w.]+)'", advice(key))


@pytest.mark.parametrize(
    ("key", "meant"),
    list(
        {
            "dayz": "days",
            "variant.0.name": "variants",
            "screenign.share": "screening",
            "population.szie": "size",
            "population.intial_imune": "initial_immune",
            "population.initialInfected": "initial_infected",
            "population.suceptability": "susceptibility",
            "contacts.turn_over_days": "turnover_days",
            "contacts.turnover": "turnover_days",
            "disease.ro": "r0",
            "disease.latent_period": "latent_days",
            "disease.days_infectious": "infectious_days",
            "disease.seasonality.amplitud": "amplitude",
            "variants.0.transmisability": "transmissibility",
            "masks.0.outward_pasage": "outward_passage",
            "vaccination.0.efficacy_against_deaths": "efficacy_against_death",
            "vaccination.0.efficacy_symptoms": "efficacy_against_symptoms",
            "vaccination.0.coverage.by_ages": "by_age",
            "screening.every_day": "every_days",
            # Other names for the same thing.
            "strains.0.name": "variants",
            "population.initially_immune": "initial_immune",
            "population.immunity": "initial_immune",
            "population.initial_cases": "initial_infected",
            "population.infectivity": "infectiousness",
            "contacts.contact_matrix": "age_matrix",
            "contacts.degree": "mean_degree",
            "disease.strains": "variants",
            "disease.seasonal": "seasonality",
            "variants.0.cross_protection": "cross_immunity",
            "vaccination.0.efficacy_against_infection": "efficacy",
            "vaccination.0.efficacy_against_infectiousness": "efficacy_against_transmission",
            "vaccination.0.efficacy_against_disease": "efficacy_against_symptoms",
            "vaccination.0.efficacy_against_hospitalisation": "efficacy_against_admission",
            "vaccination.0.efficacy_against_hospitalization": "efficacy_against_admission",
            "vaccination.0.dose_interval": "after_days",
            "vaccination.0.interval_days": "after_days",
            "vaccination.0.decay_days": "waning_days",
            "testing.daily_tests": "daily_limit",
            "screening.daily_tests": "testing.daily_limit",
            "screening.interval_days": "every_days",
        }.items()
    ),
)
def test_a_misspelling_or_another_name_gets_its_key_and_no_other(key, meant):
    assert advice(key) == f"Did you mean {meant!r}?"


@pytest.mark.parametrize(
    ("key", "near", "difference"),
    [
        ("population.initial_recovered", ["initial_immune"], "share"),
        ("population.initial_susceptible", ["initial_immune"], "not susceptible"),
        ("contacts.turnover_rate", ["turnover_days"], "inverse"),
        ("contacts.rewiring_rate", ["turnover_days"], "inverse"),
        ("contacts.turnover_weeks", ["turnover_days"], "in days"),
        ("contacts.timing", ["timed"], "true or false"),
        ("disease.recovery_rate", ["infectious_days"], "inverse"),
        ("disease.rt", ["r0"], "before immunity"),
        ("disease.transmissibility", ["r0", "variants.transmissibility"], "ratio"),
        (
            "disease.immunity",
            ["immunity_days", "cross_immunity", "population.initial_immune"],
            "how long",
        ),
        ("variants.0.r0", ["transmissibility"], "ratio"),
        ("variants.0.immune_escape", ["cross_immunity", "vaccine_escape"], "kept.*lost"),
        ("variants.0.day", ["introduced"], "day = 60"),
        ("vaccination.0.waning_rate", ["waning_days"], "inverse"),
        ("screening.frequency", ["every_days"], "days from one round"),
        ("tracing.vaccinated", ["exempt", "vaccinate"], "campaign"),
    ],
)
def test_a_key_with_another_meaning_is_offered_only_with_the_difference(key, near, difference):
    assert offered(key)[: len(near)] == near
    assert re.search(difference, advice(key))
    assert "Did you mean" not in advice(key)


@pytest.mark.parametrize(
    ("key", "place"),
    list(
        {
            "disease.susceptibility": "in [population]",
            "disease.suceptibility": "in [population]",
            "disease.initial_immune": "in [population]",
            "disease.infectiousness": "in [population] or in [disease.stages]",
            "disease.severity": "in [variants]",
            "disease.variants": "above the first section",
            "disease.variant": "above the first section",
            "population.cross_immunity": "in [disease] or in [variants]",
            "population.age_matrix": "in [contacts]",
            "seasonality.amplitude": "in [disease]",
            "contacts.seasonality": "in [disease]",
            "testing.every_days": "in [screening]",
            "screening.daily_limit": "in [testing]",
            "vaccination.0.vaccine_escape": "in [variants]",
        }.items()
    ),
)
def test_a_key_of_another_section_is_sent_there(key, place):
    assert f"belongs {place}." in advice(key)


@pytest.mark.parametrize(
    "key",
    [
        "population.initial_vaccinated",
        "population.initial_dead",
        "population.exported_per_day",
        "disease.infectious_days.median",
        "disease.serial_interval",
        "vaccination.0.efficacy_against_variants",
        "vaccination.0.efficacy_against_icu",
        "vaccination.0.waiting_days",
        "testing.specificity",
        "testing.isolation_rate",
        "screening.last_day",
        "tracing.quarantine_share",
        "x" * 5000,
    ],
    ids=lambda key: key[:40],
)
def test_what_has_no_key_gets_no_guess(key):
    assert advice(key).startswith("Choose from: ")


def test_a_choice_is_not_corrected_to_its_opposite():
    assert advice("tracing", {"share": 1, "exempt": "unvaccinated"}) == "Choose from: vaccinated."


def test_two_forms_of_one_table_are_told_apart():
    both = {"by_age": [[0, 1]], "steps": [[0, 1]]}
    assert "Keep one form" in advice("vaccination.0.coverage", both)


def test_a_section_made_alone_advises_too():
    with pytest.raises(InputError, match="Did you mean 'transmission_rate'"):
        Disease(beta=0.3)


@pytest.mark.parametrize("key", sorted({each.key for each in OTHER_NAMES}))
def test_other_names_lead_to_keys_that_exist(key):
    section, *rest = path_of(key)
    is_list = section in ("variants", "vaccination")
    with pytest.raises(InputError) as refusal:
        TOWN.with_changes({".".join([section, *(["0"] if is_list else []), *rest]): object()})
    assert "is not a known key" not in str(refusal.value)


@pytest.mark.parametrize(
    "key",
    [
        "screening.delay_days",
        "disease.duration",
        "tracing.duration",
        "tracing.limit",
        "vaccination.0.start_day",
        "distancing.0.end_date",
        "variants.0.interval",
    ],
)
def test_a_plain_word_does_not_lead_to_a_key_of_another_section(key):
    assert advice(key).startswith("Choose from: ")


@pytest.mark.parametrize(
    ("key", "near"),
    [
        ("vaccination.0.doses", ["doses_per_day", "follows"]),
        ("vaccination.0.booster", ["follows"]),
        ("variants.0.fatality", ["severity"]),
        ("variants.0.infectiousness", ["transmissibility"]),
        ("variants.0.introduced.date", ["day"]),
        ("disease.seasonality.period", ["period_days"]),
    ],
)
def test_a_section_offers_its_own_keys_and_not_itself(key, near):
    assert offered(key) == near


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"disease.seasonality": 0.3}, "They are: amplitude, peak, period_days"),
        ({"variants": [{"name": "a", "introduced": 20}]}, "They are: day, cases"),
        ({"variants": [{"name": "a", "cross_immunity": 0.5}]}, "as in { name = 0.5 }"),
        ({"distancing.0.contacts": [1, 1, 1, 1, 1, 0, 0]}, "steps, ramp, curve, weekly"),
        ({"contacts.age_matrix": [[1, 2], [2, 1]]}, "the name of a file"),
    ],
)
def test_a_value_of_the_wrong_form_is_told_the_right_one(changes, cure):
    with pytest.raises(InputError, match=re.escape(cure)):
        TOWN.with_changes(changes)
