"""The cases that each time one tool."""
