"""What a map sheet shows, as files and words. `toolbox/base/sheet/` lays it out."""
