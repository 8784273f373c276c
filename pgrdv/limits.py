"""Sizes past which input is refused at once. All lie well above real use."""

MAX_FILE_BYTES = 2 * 1024**3
MAX_ROWS = 10_000_000
MAX_TARGETS = 2000
MAX_REVOLUTIONS = 100
MAX_SPACECRAFT = 200
MAX_THREADS = 1024
MAX_WINDOW_DAYS = 73_050.0
#: For results, checkpoints and mission files.
MAX_DOCUMENT_BYTES = 256 * 1024**2

#: Seconds, for a search that is given neither a time limit nor an effort.
DEFAULT_TIME_LIMIT = 10.0
