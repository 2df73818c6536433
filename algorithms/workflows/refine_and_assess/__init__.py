"""The jobs behind the toolbox group “Refine and assess”."""
