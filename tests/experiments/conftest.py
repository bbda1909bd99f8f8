import pytest
from matplotlib.figure import Figure


@pytest.fixture
def no_figures(monkeypatch):
    """Figures are saved under their names, but not rendered, which would take most of the time."""

    def write_mark(_, target, **__):
        target.write_bytes(b"<svg>Matplotlib</svg>")

    monkeypatch.setattr(Figure, "savefig", write_mark)
    monkeypatch.setattr(Figure, "get_layout_engine", lambda _: None)
