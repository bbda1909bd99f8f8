import socket

import networkx as nx
import pytest

import abm
from experiments.commands.simulated.scenarios import EXAMPLES
from experiments.explore.controls import drawable, sliders
from experiments.explore.drawing import draw_curve, draw_people
from experiments.explore.live_run import LiveRun
from scenario import InputError, Scenario


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.filterwarnings("ignore:A plain number")
def test_every_example_is_drawn_with_every_slider_moved(example):
    small, _ = drawable(Scenario.from_toml(EXAMPLES[example], changes={"days": 10}), 150)
    changes = {slider.key: slider.value + slider.step for slider in sliders(small)}
    run = LiveRun(small, changes)
    for _ in range(12):
        run.step()
    same = abm.run_ensemble(small.with_changes(changes), runs=1)
    assert max(run.infectious) == same.outcomes.peak_infectious[0]
    assert list(draw_curve(run).axes[0].lines[0].get_ydata()) == run.infectious
    _, plain, vaccinated = draw_people(run).axes[0].collections
    assert len(vaccinated.get_offsets()) == sum(person.vaccinated for person in run.model.people)
    assert len(plain.get_offsets()) + len(vaccinated.get_offsets()) == 150


def test_a_graph_too_large_to_draw_is_refused():
    with pytest.raises(InputError, match="at most 2,000"):
        sliders(Scenario(contacts=nx.path_graph(2001), disease={"transmission_rate": 1}))


def test_a_port_in_use_is_refused(epitwin):
    pytest.importorskip("solara")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = epitwin("explore", "--no-browser", "--port", taken.getsockname()[1])
    assert finished.status == 2 and "--port" in finished.err
