"""The samples of each lead that are stored together. A block is a whole number of chunks."""

CHUNK_SAMPLES = 8192
