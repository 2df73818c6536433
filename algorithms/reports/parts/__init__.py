"""The page builder, and the figures and sections that several reports use."""
