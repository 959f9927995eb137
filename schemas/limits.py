"""How large an input may be. Each limit is well above what real files bring; past one, the refusal is quick."""

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 256 * MEGABYTE
MAX_UNPACKED_BYTES = 512 * MEGABYTE  # all files of an archive together
MAX_ARCHIVE_FILES = 1000
MAX_ARCHIVE_DEPTH = 3  # a gzip in a zip is 2
MAX_LINES = 10_000_000  # likewise
MAX_LINE_CHARACTERS = 65_536  # not for JSON and XML, which often come as one line
MAX_TEXT_CHARACTERS = 200  # a name or label that is stored
MAX_TITLE_LINES = 50  # before a table's header or a format's first record
MAX_COLUMNS = 256
MAX_TABLE_CELLS = 50_000_000  # rows times columns; a file of the largest size has about 30 million
MAX_VALUES = 20_000_000  # in JSON; and the elements of XML, or of all parts of a workbook
MAX_SHEET_ROWS = 1_048_576  # as in Excel
MAX_WORKBOOK_PART_ELEMENTS = 500_000  # of styles and other parts that are loaded whole
MAX_XML_DEPTH = 32
MAX_REJECTIONS = 100_000  # past this, a file is not what it seemed to be
FIRST_YEAR, LAST_YEAR = 1957, 2099
MAX_ORBIT_RADIUS_KM = 3e6  # twice the Earth's Hill sphere
MAX_WINDOW_DAYS = 366
MAX_CARRY_DAYS = 366  # from an orbit to a time at which it is reported, or a plan begins
MAX_THRESHOLD_KM = 1000
MAX_PAGE_ROWS = 10_000
MAX_SAMPLES = 100_000_000  # of a probability
MAX_BODY_BYTES = 10 * MEGABYTE  # of a request without a file
