"""Learning without labels: principal components and k-means."""
