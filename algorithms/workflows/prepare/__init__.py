"""The jobs behind the toolbox group “Prepare”."""
