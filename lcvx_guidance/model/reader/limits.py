"""Limits on a scenario file: far above real use, and low enough to refuse a runaway at once."""

MAX_FILE_BYTES = 1_000_000
MAX_NESTING = 16
MAX_ALIASES = 1_000
MAX_VALUES = 100_000  # Counted with every alias expanded.
MAX_NODES = 20_000
MAX_THRUSTERS = 256
MAX_FACETS = 256
MAX_MODEL_SIZE = 64  # States, and inputs.
MAX_INPUT_VALUES = 5_000_000  # nodes × thrusters × input size, the numbers in one plan.
MAX_MAGNITUDE = 1e15
