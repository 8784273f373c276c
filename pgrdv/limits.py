"""Sizes past which input is refused at once. All lie well above real use."""

MAX_FILE_BYTES = 2 * 1024**3
MAX_ROWS = 10_000_000
MAX_TARGETS = 500
MAX_SPACECRAFT = 200
MAX_THREADS = 1024
MAX_WINDOW_DAYS = 73_050.0
