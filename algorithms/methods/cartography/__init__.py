"""What drawing a map takes: shaded relief, round steps, and the arrangement of a page."""
