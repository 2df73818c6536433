"""What the Training dock puts on the map: tools, marks and the preview."""
