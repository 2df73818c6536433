"""What the algorithms share: their base class, parameters, values, settings and styling."""
