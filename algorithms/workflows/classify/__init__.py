"""The jobs behind the toolbox group “Classify”."""
