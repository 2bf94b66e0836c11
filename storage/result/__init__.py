"""A recording's HDF5 result: its layout, and how it is written and read."""
