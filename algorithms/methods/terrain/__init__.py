"""The shape of the seabed: slope, curvature, roughness and position."""
