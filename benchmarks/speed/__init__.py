"""Time, memory and size of the whole pipeline, beside a wfdb and NeuroKit2 script."""
