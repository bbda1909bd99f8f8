"""Where a table has its dates, weeks or months, and which day each stands for."""

from aggregate.reported.layouts.finding import find_layout
from aggregate.reported.layouts.layout import Layout

__all__ = ["Layout", "find_layout"]
