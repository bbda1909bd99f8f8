"""The largest input that is accepted. Each limit is far above real use."""

PEOPLE = 100_000_000
EDGES = 500_000_000
DAYS = 36_500
STEPS = 100_000
RUNS = 1_000_000
# runs × days × quantities: what an ensemble keeps in memory
STORED_COUNTS = 500_000_000
POINTS = 1_000_000

OLDEST_AGE = 120
STAGES = 100
REGIONS = 1000
LAYERS = 60
# Beside the original.
VARIANTS = 15
# Regions times age bands, where a matrix says who meets whom.
MIXING_GROUPS = 1000
# Entries of masks, of vaccination, or of distancing.
MEASURES = 100
SCHEDULE_POINTS = DAYS + 1
CURVE_POINTS = 8
# The user's own numbers, and the curves that their code records.
PARAMETERS = 1000
RECORDS = 100
RULE_CEILING = 1000

RATE_PER_DAY = 10_000
# Of one person to another, or of a variant to the original.
RELATIVE_RISK = 10_000
SHORTEST_DAYS = 0.001
LONGEST_DAYS = 1_000_000_000
# Of a network's largest weight.
LIGHTEST_WEIGHT = 1e-100
HEAVIEST_WEIGHT = 1e100
# Contacts and changes of stage in one run.
EVENTS = 10_000_000_000
EVENTS_A_PERSON_AND_DAY = 100
EVENTS_ALWAYS_ALLOWED = 10_000_000

# A file, once unpacked.
FILE_BYTES = 500_000_000
# JSON takes about ten times its size in memory.
JSON_BYTES = 200_000_000
SCENARIO_BYTES = 2_000_000
# Those whom a network's file counts, but who have neither a line nor a contact in it.
UNNAMED_PEOPLE = 1_000_000
ROWS = 20_000_000
COLUMNS = 20_000
CELLS = 100_000_000
WORKBOOK_CELLS = 5_000_000
# The last row of a sheet in Excel.
WORKBOOK_ROWS = 1_048_576
