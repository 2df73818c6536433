"""The training layer: its file, its style, its edits and keeping them safe."""
