"""A twin's equations and parameters as text, and what it leaves out."""

import numpy as np

from aggregate.twins.parts.conditions import Conditions
from aggregate.twins.parts.phases import MOST_PHASES_A_STAGE
from scenario.sections.stage_graph import FIRST_INFECTED, SUSCEPTIBLE

Described = tuple[tuple[str, ...], dict[str, float]]
NOTABLE_CLUSTERING = 0.01
_MOST_LISTED = 100


def ignored(conditions: Conditions, *, on_network: bool = False) -> tuple[str, ...]:
    scenario, setting, detail = conditions.scenario, conditions.setting, conditions.detail
    stays, campaigns = [stay for stay in scenario.disease.graph.stays if stay], scenario.vaccination
    shaped = [stay for stay in stays if stay.gamma_shape != 1]
    rough = [
        s
        for s in shaped
        if s.distribution != "gamma" or not 1 <= s.gamma_shape <= MOST_PHASES_A_STAGE
    ]
    fixed_wearers = any(masks.wearers == "fixed" for masks in scenario.masks)
    orders = {campaign.priority for campaign in campaigns} - {"random", "oldest" * detail.places}
    features = {
        "lasting contacts": not on_network and len(setting.degree_shares),
        "differences in the weight of edges": on_network and not setting.unweighted,
        "which layer an edge is in": on_network and setting.layer_names,
        "ages and regions": not detail.places and len(setting.places.shares) > 1,
        "the shapes of stays": shaped and not detail.shapes,
        "all of the stays' shapes but their variance": rough and detail.shapes,
        "who wears masks": fixed_wearers and not detail.groups,
        "who has a leaky vaccine": not detail.groups
        and any(v.action == "leaky" for v in campaigns),
        "the order of vaccination": orders,
        "masks and vaccines stated person by person": setting.stated_protection,
        "superspreading": on_network and scenario.disease.dispersion,
        "testing and isolation": scenario.testing,
        "tracing": scenario.tracing,
        "the time step": scenario.ensemble.step and not detail.stepped,
        "the order of turns within a step": scenario.ensemble.scheduler == "random",
    }
    return tuple(feature for feature, present in features.items() if present)


def mixing(conditions: Conditions, rates: np.ndarray) -> Described:
    lines, parameters = _stages(conditions, "λ·susceptible")
    scenario, by_place = conditions.scenario, rates.sum(axis=0)
    factors = "c(t)·" * bool(scenario.distancing) + "in(t)·" * bool(scenario.masks)
    factors += "v(t)·" * bool(scenario.vaccination)
    shedding = "out(t)·" * bool(scenario.masks) + _shedding(conditions, "{}")
    if by_place.size > 1:
        force = f"λ[a] = {factors}Σb β[a,b]·Σ {shedding} / N[b], for places a and b (region by age)"
        listed = np.ndenumerate(by_place) if by_place.size <= _MOST_LISTED else ()
        parameters |= {f"β[{a},{b}]": rate for (a, b), rate in listed}
        parameters |= {
            f"N[{a}]": conditions.setting.size * s for a, s in enumerate(conditions.places.shares)
        }
    else:
        force = f"λ = {factors}β·{'Σ ' * (conditions.shares.size > 1)}{shedding} / N"
        parameters["β"] = by_place.item()
    if conditions.step:
        lines.append("In steps, d/dt is the change per step over Δ, and λ is (1 − exp(−λΔ))/Δ.")
        parameters["Δ"] = conditions.step
    return (force, *lines, *_factors(conditions)), parameters


def edge_based(conditions: Conditions, rate: float) -> Described:
    lines, parameters = _stages(conditions, "new")
    edges = (
        "ψ(x) = Σk p[k]·x^k,  susceptible = N·(1 − ρ)·ψ(θ),  new = −d susceptible/dt,  θ(0) = 1",
        f"dθ/dt = −h·{_shedding(conditions, 'φ[{}]')},  h = {_hazard(conditions)}",
        "φ[X] is the share of edges that lead to stage X and have not passed the disease on.",
        "From ρ in the first stage, it follows the equations below but loses h·infectiousness·φ[X]",
        "and has new = −(1 − ρ)·ψ″(θ)/ψ′(1)·dθ/dt.",
    )
    shares = conditions.setting.degree_shares
    listed = {f"p[{k}]": shares[k] for k in np.flatnonzero(shares)[:_MOST_LISTED]}
    return (*edges, *lines[1:], *_factors(conditions)), parameters | {"τ": rate} | listed


def pairwise(conditions: Conditions, rate: float, mean_degree: float, kappa: float) -> Described:
    lines, parameters = _stages(conditions, "new")
    pairs = (
        "[AB] counts neighbours in stages A and B, from [AB](0) = n·A·B/N; S is susceptible.",
        f"new = h·{_shedding(conditions, '[S {}]')},  h = {_hazard(conditions)}",
        "Each end of a pair moves through the stages as a person does, below. For each infectious",
        "stage I, pairs [AS] lose their S at the rate h·infectiousness·([ASI] + [AS] if A = I):",
        "[ASI] = κ·[SI]/S·((1 − φ)·[AS] + φ·Σa[aS]·([AS][AI]/A) / Σa([aS][aI]/a))",
    )
    network = {"τ": rate, "n": mean_degree, "κ": kappa, "φ": conditions.setting.clustering}
    return (*pairs, *lines, *_factors(conditions)), parameters | network


def _hazard(conditions: Conditions) -> str:
    scenario = conditions.scenario
    factors = {
        "·c(t)": scenario.distancing,
        "·out(t)·in(t)": scenario.masks,
        "·v(t)": scenario.vaccination,
    }
    return "τ" + "".join(factor for factor, present in factors.items() if present)


def _shedding(conditions: Conditions, form: str) -> str:
    graph = conditions.phases.graph
    terms = [
        f"{level:g}·" * (level != 1) + form.format(name)
        for name, level in zip(graph.names, graph.infectiousness.tolist(), strict=True)
        if level
    ]
    return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"


def _stages(conditions: Conditions, cases: str) -> tuple[list[str], dict[str, float]]:
    graph, own = conditions.phases.graph, conditions.setting.places
    births = conditions.scenario.population.birth_rate
    branching = sum(
        share * graph.branching(age=age) for age, share in zip(own.ages, own.shares, strict=True)
    )
    parameters = {"N": float(conditions.setting.size), "ρ": float(own.shares @ own.seeded)}
    lines = []
    for n, name in enumerate(graph.names):
        terms = [f"− {cases}"] * (n == SUSCEPTIBLE) + [f"+ {cases}"] * (n == FIRST_INFECTED)
        for source in np.flatnonzero(branching[:, n]):
            share, earlier = f"{branching[source, n]:.6g}·".removeprefix("1·"), graph.names[source]
            terms.append(f"+ {share}γ[{earlier}]·{earlier}")
        if graph.stays[n]:
            terms.append(f"− γ[{name}]·{name}")
            parameters[f"γ[{name}]"] = graph.exit_rates[n]
        if births and not graph.dead[n]:
            terms.append("+ μ·living " * (n == SUSCEPTIBLE) + f"− μ·{name}")
        lines.append(f"d {name}/dt = {' '.join(terms).removeprefix('+ ') or '0'}")
        if (phases := np.sum((conditions.phases.stage == n) & ~conditions.phases.naive)) > 1:
            lines[-1] += (
                f"    (as {phases} phases with this mean and variance = mean²/shape[{name}])"
            )
            parameters[f"shape[{name}]"] = min(graph.stays[n].gamma_shape, MOST_PHASES_A_STAGE)  # type: ignore[union-attr]
    return lines, parameters | ({"μ": births} if births else {})


def _factors(conditions: Conditions) -> list[str]:
    scenario, groups = conditions.scenario, conditions.shares[0].size
    graph, lines = scenario.disease.graph, []
    if scenario.distancing:
        lines.append("c(t) is the product of the distancing factors, averaged over layers.")
    if scenario.masks:
        lines.append("out(t), in(t) = 1 − Σ share wearing a type·(1 − its outward, inward passage)")
    if scenario.vaccination:
        lines.append("v(t) = 1 − efficacy·share protected; 0 or 1 for an all-or-nothing vaccine.")
    if groups > 1:
        lines.append(f"The equations hold in each of {groups} groups by mask and vaccine.")
    if scenario.population.imports.highest:
        lines.append("Imports add v(t)·imported_per_day/N to each susceptible person's hazard.")
    sparing = any(campaign.efficacy_against_death for campaign in scenario.vaccination)
    if graph.by_age or sparing or any(line.breaks for line in graph.timelines):
        lines.append("Branch shares are shown for day 0, averaged over ages and before vaccines.")
    return lines
