"""Whole jobs on files, in the groups and under the names of toolbox/. Each writes all of its outputs or none."""
