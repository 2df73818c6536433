"""The jobs behind the toolbox group “Imagery”."""
