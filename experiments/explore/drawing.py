"""The two pictures of the live page."""

from itertools import cycle

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from experiments.explore.live_run import LiveRun
from experiments.figures import style
from experiments.figures.simulated.curves import plot_curves, time_axis

_USUAL = {
    "susceptible": "#D5D5D5",
    "exposed": style.ORANGE,
    "infectious": style.VERMILION,
    "recovered": style.SKY,
    "dead": style.INK,
}


def draw_people(run: LiveRun) -> Figure:
    figure, people, places = style.new_figure(5.6, 5.6), run.model.people, run.positions
    ax = figure.add_subplot(aspect="equal")
    ax.set_axis_off()
    ax.add_collection(LineCollection(list(places[run.pairs]), colors="#0000000F", linewidths=0.5))
    names = run.model.stages.names
    spare = cycle(colour for colour in style.COLOURS if colour not in map(_USUAL.get, names))
    palette = {name: _USUAL.get(name) or next(spare) for name in names}
    colours = np.array([palette[person.stage] for person in people])
    masked, vaccinated = np.array([(person.masked, person.vaccinated) for person in people]).T
    area = min(18_000 / len(people), 150)
    for marker, chosen in (("o", ~vaccinated), ("D", vaccinated)):
        rims = np.where(masked[chosen], "black", "white")
        x, y = places[chosen].T
        ax.scatter(x, y, area, colours[chosen], marker=marker, edgecolors=list(rims), zorder=2)
    for name, colour in palette.items():
        ax.plot([], "o", color=colour, label=style.literal(name))
    ax.plot([], "o", color="white", markeredgecolor="black", label="wears a mask")
    ax.plot([], "D", color=style.GREY, label="vaccinated")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def draw_curve(run: LiveRun) -> Figure:
    scenario, ax = run.model.scenario, style.new_figure(5.6, 4.4).add_subplot()
    infectious = run.infectious[:]  # playing goes on meanwhile
    days = time_axis(ax, scenario)[: len(infectious)]
    ax.plot(days, infectious, "o-", color=style.BLUE, markevery=[-1], lw=2.2, label="This run")
    return plot_curves(scenario, run.twins, quantity="infectious", ax=ax)
