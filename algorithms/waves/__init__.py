"""Where the waves of an averaged beat begin and end."""
