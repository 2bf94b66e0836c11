"""Runs on a schedule, and the deployments that let Prefect start them."""
