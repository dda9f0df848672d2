"""Bounds on what is read. They lie well above real use, and keep time and memory in check."""

LINE_CHARACTERS = 65_536
COLUMNS = 1_024
LINES_ABOVE_HEADER = 200
DEVICES = 64
"""In one recording."""
NAMES = 100_000
"""Different labels in one file, and also different sensors and recordings."""
MIN_RATE_HZ = 3.0
MAX_RATE_HZ = 10_000.0
SLEEP_DAYS = 100
"""That a logger slept in one file. A few bytes can claim years, each second with predictions."""
FILES = 20_000
"""In one folder or zip."""
UNPACKED_BYTES = 4 * 2**30
"""Of a zip."""
ZIPS_WITHIN_ZIPS = 1
PACKING_RATIO = 200
"""Of a zip or gzip that unpacks to more than `SMALL_BYTES`."""
SMALL_BYTES = 32 * 2**20
DAMAGED_SHARE = 0.1
"""Of a file's rows, once there are more than `FEW_ROWS`."""
FEW_ROWS = 10
WORKBOOK_BYTES = 128 * 2**20
WORKBOOK_MEMORY_BYTES = 2 * 2**30
"""For its largest sheet, which can only be read whole."""
JSON_DEPTH = 32
JSON_ITEM_CHARACTERS = 2**20
"""Of one element of a list, such as a sample or a packet. The list may be of any length."""
JSON_SENSORS = 64
