"""Satellite scenes as they are downloaded: finding their files, reading them as reflectance, and combining them."""
