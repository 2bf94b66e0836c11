"""What a file may ask of the readers. docs/formats.md lists these."""

MAX_DURATION_S = 60 * 86_400
MIN_DURATION_S = 1.0
MAX_CHANNELS = 1024
MAX_LEADS = 15
MAX_FRAME_SAMPLES = 2**20  # one WFDB frame, over all its signals
MIN_FS_HZ = 49.5  # 50 Hz, less what a recorder's clock may be off
MAX_FS_HZ = 2000.0  # a faster signal is averaged down to this or less
MAX_SOURCE_FS_HZ = 40_000.0
MAX_HEADER_BYTES = 4 * 2**20
MAX_RECORD_BYTES = 64 * 2**20  # one EDF data record; the standard advises 61,440
MAX_LINE_CHARACTERS = 2**16
MAX_TABLE_BYTES = 32 * 2**20
MAX_ALARMS = 50_000  # an alarm every minute for a month
MAX_TITLE_LINES = 300
