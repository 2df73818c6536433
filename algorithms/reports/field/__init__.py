"""Reports on ground truth from the field."""
