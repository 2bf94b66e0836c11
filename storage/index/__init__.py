"""What an output folder holds: the catalogue, the patients and their settings."""
