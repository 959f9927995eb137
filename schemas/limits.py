"""How large an input may be. Each limit is well above what real files bring; past one, the refusal is quick."""

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 256 * MEGABYTE
MAX_UNPACKED_BYTES = 512 * MEGABYTE  # all files of an archive together
MAX_ARCHIVE_FILES = 1000
MAX_ARCHIVE_DEPTH = 3  # a gzip in a zip is 2
MAX_LINES = 10_000_000
MAX_LINE_CHARACTERS = 65_536  # not for JSON and XML, which often come as one line
MAX_TEXT_CHARACTERS = 200  # a name or label that is stored
MAX_TITLE_LINES = 50  # before a table's header or a format's first record
MAX_COLUMNS = 256
MAX_SHEET_CELLS = 20_000_000
MAX_XML_DEPTH = 32
MAX_REJECTIONS = 100_000  # past this, a file is not what it seemed to be
FIRST_YEAR, LAST_YEAR = 1957, 2099
MAX_ORBIT_RADIUS_KM = 3e6  # twice the Earth's Hill sphere
MAX_WINDOW_DAYS = 366
MAX_THRESHOLD_KM = 1000
MAX_PAGE_ROWS = 10_000
