"""What reported series say about an epidemic, and how reporting distorts it."""

from aggregate.estimators.reporting import simulate_reports

__all__ = ["simulate_reports"]
