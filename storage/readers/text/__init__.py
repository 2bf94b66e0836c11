"""Recordings saved as columns of text."""
