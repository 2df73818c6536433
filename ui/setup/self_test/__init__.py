"""Test this installation: the main tools on the example survey, and a text for a bug report."""
