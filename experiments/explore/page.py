"""The page itself: Mesa's controls, the sliders, and the pictures."""

from functools import partial
from typing import Any

import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from experiments.explore.controls import Slider
from experiments.explore.drawing import draw_curve, draw_people
from experiments.explore.live_run import LiveRun
from scenario import InputError, Scenario

# Mesa reads these as reactive values, though its defaults are plain ones.
_PACE = {
    "play_interval": solara.reactive(100),
    "render_interval": solara.reactive(1),
    "use_threads": solara.reactive(False),
}


@solara.component
def explorer(base: Scenario, sliders: list[Slider], notes: list[str]) -> None:
    run = solara.use_reactive(solara.use_memo(lambda: LiveRun(base, {}), []))
    # What Mesa's Reset passes to the constructor.
    arguments: solara.Reactive[dict[str, Any]] = solara.use_reactive({"base": base, "changes": {}})
    moved: solara.Reactive[dict[str, float]] = solara.use_reactive({})
    refusal = solara.use_reactive("")

    def move(key: str, value: float) -> None:
        """Live the same days again, with the same random numbers."""
        moved.value = moved.value | {key: value}
        try:
            again = LiveRun(base, moved.value)
        except InputError as error:
            refusal.value = str(error)
            return
        for _ in range(run.value.model.day):
            again.step()
        refusal.value = ""
        run.value = again
        arguments.value = {"base": base, "changes": moved.value}

    solara.Title("epitwin")
    solara.Style(".people img, .curve img { max-width: 100%; }")
    with solara.Sidebar(), solara.Column(style={"padding": "1rem"}):
        ModelController(run, model_parameters=arguments, **_PACE)
        for slider in sliders:
            shown = moved.value.get(slider.key, slider.value)
            solara.Text(f"{slider.label}: {shown:.3g}")
            solara.v.Slider(
                v_model=shown,
                on_v_model=partial(move, slider.key),
                min=slider.low,
                max=slider.high,
                step=slider.step,
                hide_details=True,
                class_=slider.label.casefold().replace(" ", "-"),
            )
        if refusal.value:
            solara.Error(refusal.value)
    _pictures(run.value, notes)


@solara.component
def _pictures(run: LiveRun, notes: list[str]) -> None:
    update_counter.get()  # reading it makes Solara draw this again after each of Mesa's steps
    model = run.model
    moment = [run, model.day]
    with solara.Column(style={"padding": "1rem"}):
        solara.Text(model.scenario.name, style={"font-size": "1.4rem"})
        solara.Text(
            f"Day {model.day}: {run.infectious[-1]:,} infectious, and "
            f"{model.counts['ever_infected']:,} of {model.world.size:,} infected so far.",
            classes=["status"],
        )
        with solara.Columns([1, 1], wrap=False):
            for name, draw in (("people", draw_people), ("curve", draw_curve)):
                with solara.Div(classes=[name], style_="max-width: 620px"):
                    solara.FigureMatplotlib(draw(run), dependencies=moment, format="png", dpi=110)
        for note in notes:
            solara.Text(note, style={"color": "#595959"})
