"""Decision trees: the one table that stores and walks them, and the growing of extremely randomised ones."""
