"""Small tables that people type: manifests and alarm lists."""
