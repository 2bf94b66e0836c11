"""Body position changes: beat quality, Karhunen-Loève series, step tests and the decision.

The paper is Mincholé, Sörnmo & Laguna, "ECG-based detection of body position changes using a
Laplacian noise model". docs/position.md lists each departure from it.
"""
