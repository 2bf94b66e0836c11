"""What each stage stores: one dataclass a stage, laid out by `storage.schema`."""
