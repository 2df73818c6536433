"""Self-contained HTML reports, one file for each kind."""
