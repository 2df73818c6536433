"""Making surveys agree where they meet, and blending them."""
