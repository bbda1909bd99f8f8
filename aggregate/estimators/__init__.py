"""What reported series say about an epidemic, and how reporting distorts it."""
