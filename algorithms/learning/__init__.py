"""What every job that learns shares: from samples through splits, training and validation to a map."""
