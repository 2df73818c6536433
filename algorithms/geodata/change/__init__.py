"""Reading two surveys of one place together, and writing what changed."""
