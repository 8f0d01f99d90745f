"""Sizes past which input is refused, each far above real use.

docs/reference/errors.md lists them.
"""

LINE_BYTES = 64 * 2**20
"""A line or a record, at one byte a character."""
RECORD_LINES = 1_000_000
"""Lines from one record to the end of the next."""
UNPACKED_BYTES = 256 * 2**20
"""An imported file, or what a gzip or bzip2 file unpacks to."""
FILE_VALUES = 16_000_000
"""Keys or elements in one GML or XML file."""
HEADER_ROWS = 30
"""Filled rows searched for a table's header."""
NESTING = 64
"""Nesting of lists and objects."""
QUANTITY = 1e18
"""A capacity, demand, price, delay or time."""
WHOLE_NUMBER = 2**63 - 1
"""A whole number in an option or a study."""

OPERATORS = 4096
"""Operators."""
NODES = 200_000
"""Nodes."""
LINKS = 2_000_000
"""Links."""
SERVICES = 1024
"""Services in a request."""
FUNCTIONS = 256
"""Functions in a request."""
CHAIN = 64
"""VNFs in a chain."""
MATRIX_ENTRIES = 20_000_000
"""Entries in a file of traffic matrices, or demands in a folder of them."""

SWEEP_RUNS = 1_000_000
"""Runs of one sweep."""
WORKERS = 1024
"""Local worker processes."""
CANDIDATES = 100_000
"""Candidates of a service (K)."""
COALITIONS = 100_000
"""Coalitions listed for one trust relation."""
VNFS = 1000
"""VNFs that one option may define."""
GENERATED_NODES = 1000
"""Nodes of a generated network in a scenario file; the random models try every pair."""
SERIES = 16
"""Lines or bars in one plot."""
OUTAGES = 10_000_000
"""Outages that `outages gen` may expect to draw."""
ADVICE_RUNS = 100_000
"""Simulations of one `trust advise`."""
PLAN_REQUESTS = 1_000_000_000
"""Requests that one `plan` may be told to simulate."""
PLAN_LIVE = 50_000
"""Slices offered in one mean holding time, at the highest rate that `plan load` tries."""
ADVICE_CHANGES = 50_000
"""Changes of trust that `trust advise` screens."""
