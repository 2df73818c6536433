"""Following the tools' results into the project, and keeping the temporary ones."""
