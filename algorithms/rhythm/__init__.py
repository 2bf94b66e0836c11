"""Beat classes and arrhythmias."""
