"""Change between two surveys, and how much of it their errors could explain."""
