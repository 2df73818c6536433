"""The jobs behind the toolbox group “Quick start”."""
