"""The largest input that is accepted. Each limit is far above real use."""

PEOPLE = 100_000_000
EDGES = 500_000_000
DAYS = 36_500
POINTS = 1_000_000
RUNS = 1_000_000
STAGES = 100
REGIONS = 1000
LAYERS = 60
RATE_PER_DAY = 10_000
SHORTEST_DAYS = 0.001
CURVE_POINTS = 8
# runs × days × quantities: what an ensemble keeps in memory
STORED_COUNTS = 500_000_000
