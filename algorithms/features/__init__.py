"""Measures as sources, and the recipe that stacks them for a survey."""
