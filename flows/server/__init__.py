"""The Prefect server of a run: the user's own, or one that we start."""
