"""What papers and other simulators call the things that scenarios have keys for."""

from typing import NamedTuple


class OtherNames(NamedTuple):
    key: str  # dotted, without positions
    names: str  # separated by spaces
    difference: str = ""  # how the key's value differs from what these names stand for


_INVERSE = "the inverse of a rate: a mean time in days"

# These could be said of many things, so they lead only to a key of the section they are in.
PLAIN_WORDS = frozenset(
    {
        *("duration", "n_days", "end", "end_date", "end_day", "start", "start_date", "start_day"),
        *("day", "date", "after", "interval", "interval_days", "period", "period_days"),
        *("frequency", "window", "window_days", "type", "file", "matrix", "capacity", "limit"),
        *("coverage", "share", "uptake", "cases", "infected", "previous", "requires"),
        *("effectiveness", "waning", "waning_days", "waning_rate"),
    }
)

# A name may stand for several keys. Those of the section in which it is found come first.
OTHER_NAMES = (
    OtherNames("days", "n_days duration end end_date end_day"),
    OtherNames("start", "start_date start_day"),
    OtherNames("contacts", "network networks"),
    OtherNames("variants", "strain strains lineages"),
    OtherNames("vaccination", "vaccine vaccines doses booster boosters campaigns"),
    OtherNames("distancing", "lockdown closure closures social_distancing"),
    OtherNames("testing", "tests isolation"),
    OtherNames("tracing", "contact_tracing quarantine"),
    OtherNames("screening", "mass_testing surveillance"),
    OtherNames("population.size", "pop_size population_size n_agents"),
    OtherNames(
        "population.initial_infected",
        "initial_cases initial_infections initial_infectious initial_exposed initially_infected "
        "index_case index_cases pop_infected seeds infected",
    ),
    OtherNames(
        "population.initial_immune",
        "immune immunity initial_immunity initially_immune prior_immunity immune_share "
        "immune_fraction seroprevalence",
    ),
    OtherNames(
        "population.initial_immune",
        "initial_recovered initially_recovered initial_removed recovered",
        "the share of people who start as recovered",
    ),
    OtherNames(
        "population.initial_immune",
        "initial_susceptible initially_susceptible susceptible",
        "the share of people who are not susceptible",
    ),
    OtherNames(
        "population.susceptibility", "relative_susceptibility susceptibility_by_age rel_sus"
    ),
    OtherNames(
        "population.infectiousness",
        "infectivity relative_infectiousness infectiousness_by_age rel_trans",
    ),
    OtherNames("population.imported_per_day", "imports importations imported_cases"),
    OtherNames("contacts.kind", "type"),
    OtherNames("contacts.path", "file"),
    OtherNames("contacts.where", "filter rows select subset query"),
    OtherNames("contacts.sheet", "sheet_name worksheet tab"),
    OtherNames("contacts.weight", "weight_column weight_attribute"),
    OtherNames("contacts.mean_degree", "degree average_degree"),
    OtherNames("contacts.age_matrix", "contact_matrix mixing_matrix matrix age_matrices polymod"),
    OtherNames("contacts.turnover_days", "contact_duration partnership_days partnership_duration"),
    OtherNames(
        "contacts.turnover_days", "turnover_rate rewiring_rate swap_rate exchange_rate", _INVERSE
    ),
    OtherNames("contacts.timed", "timing temporal timestamps replay dynamic", "true or false"),
    OtherNames("contacts.turnover_days", "dynamic", "the mean life of a contact"),
    OtherNames("disease.r0", "reproduction_number basic_reproduction_number"),
    OtherNames("disease.r0", "r re rt r_eff", "the number before immunity and measures"),
    OtherNames("disease.transmission_rate", "beta"),
    OtherNames("disease.r0", "transmissibility", "the original's basic reproduction number"),
    OtherNames("disease.latent_days", "exposed_days latency"),
    OtherNames(
        "disease.latent_days",
        "incubation incubation_days incubation_period",
        "the time until people are infectious",
    ),
    OtherNames("disease.latent_days", "sigma latent_rate incubation_rate", _INVERSE),
    OtherNames("disease.infectious_days", "recovery_days"),
    OtherNames("disease.infectious_days", "gamma recovery_rate", _INVERSE),
    OtherNames("disease.immunity_days", "immune_days waning waning_days"),
    OtherNames("disease.immunity_days", "immunity", "how long immunity lasts after an infection"),
    OtherNames("disease.immunity_days", "waning_rate", _INVERSE),
    OtherNames(
        "disease.fatality",
        "mortality death_rate fatality_rate ifr cfr",
        "the share of infections that end in death",
    ),
    OtherNames("disease.seasonality", "season seasons seasonal seasonal_forcing forcing"),
    OtherNames("disease.seasonality.peak", "peak_day peak_date"),
    OtherNames("disease.seasonality.period_days", "period"),
    OtherNames(
        "variants.transmissibility",
        "transmissibility relative_transmissibility rel_beta r0 beta transmission_rate "
        "infectiousness",
        "a variant's ratio to the original's transmission rate",
    ),
    OtherNames("variants.severity", "relative_severity virulence"),
    OtherNames(
        "variants.severity",
        "fatality ward_share",
        "a variant's ratio to the original's chance of a bed or of death",
    ),
    OtherNames("variants.introduced.day", "date"),
    OtherNames(
        "variants.introduced",
        "introduction introduced_day introduced_on introduction_day day start_day cases "
        "initial_infected",
        "written as { day = 60, cases = 20 }",
    ),
    OtherNames("variants.cross_immunity", "cross_protection"),
    OtherNames(
        "variants.cross_immunity",
        "immunity immune_escape immune_evasion escape",
        "the protection that is kept after having had another variant",
    ),
    OtherNames(
        "variants.vaccine_escape",
        "immune_escape immune_evasion escape vaccine_efficacy",
        "the share of a vaccine's efficacy that is lost",
    ),
    OtherNames("vaccination.coverage", "uptake share"),
    OtherNames("vaccination.doses_per_day", "daily_doses"),
    OtherNames("vaccination.doses_per_day", "doses", "the number given in a day"),
    OtherNames("vaccination.follows", "previous previous_dose requires after"),
    OtherNames(
        "vaccination.follows",
        "doses n_doses booster boosters",
        "the name of the dose before: each dose has an entry of its own",
    ),
    OtherNames(
        "vaccination.after_days",
        "dose_interval dose_interval_days interval interval_days gap_days days_between_doses after",
    ),
    OtherNames(
        "vaccination.efficacy",
        "effectiveness vaccine_efficacy efficacy_against_infection efficacy_against_infections "
        "efficacy_against_susceptibility efficacy_against_acquisition",
    ),
    OtherNames(
        "vaccination.efficacy_against_transmission",
        "efficacy_against_infectiousness efficacy_against_infectivity efficacy_against_spread",
    ),
    OtherNames(
        "vaccination.efficacy_against_symptoms", "efficacy_against_disease efficacy_against_illness"
    ),
    OtherNames(
        "vaccination.efficacy_against_admission",
        "efficacy_against_hospitalisation efficacy_against_hospital efficacy_against_severe "
        "efficacy_against_severe_disease efficacy_against_severity",
    ),
    OtherNames(
        "vaccination.efficacy_against_death",
        "efficacy_against_mortality efficacy_against_dying efficacy_against_fatality",
    ),
    OtherNames("vaccination.waning_days", "immunity_days protection_days decay_days"),
    OtherNames("vaccination.waning_days", "waning_rate", _INVERSE),
    OtherNames(
        "testing.daily_limit",
        "tests daily_tests tests_per_day max_tests test_capacity daily_capacity capacity limit",
    ),
    OtherNames("screening.every_days", "interval interval_days period_days"),
    OtherNames("screening.every_days", "frequency", "the days from one round to the next"),
    OtherNames("screening.first_day", "start start_day"),
    OtherNames("screening.share", "coverage"),
    OtherNames(
        "tracing.exempt",
        "exempt_vaccinated exemption exemptions vaccinated",
        'written as exempt = "vaccinated"',
    ),
    OtherNames(
        "tracing.vaccinate",
        "ring ring_vaccination vaccine vaccination vaccinated",
        "the name of the campaign for those who are found",
    ),
    OtherNames("tracing.lookback_days", "window window_days memory_days"),
)
