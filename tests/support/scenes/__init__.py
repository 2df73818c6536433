"""Synthetic satellite scenes: products laid out as they are downloaded, and dates with weather."""
