"""The jobs behind the toolbox group “Texture and terrain”."""
