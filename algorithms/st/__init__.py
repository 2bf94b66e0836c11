"""From averaged beats to ST episodes: measuring points, levels, the reference, the protocols."""
