"""Quick answers for the Training dock: features under samples, a review of them, and a preview."""
