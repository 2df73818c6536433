"""Reading text tables and spreadsheets: encodings, layouts, numbers and coordinates."""
