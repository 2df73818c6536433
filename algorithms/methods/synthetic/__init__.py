"""A synthetic survey whose habitats are known everywhere."""
