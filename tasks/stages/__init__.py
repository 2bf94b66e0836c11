"""One file a stage. Each has a `run(draft, settings)` that returns its group."""
