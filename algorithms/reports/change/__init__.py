"""Reports on the change between two surveys."""
