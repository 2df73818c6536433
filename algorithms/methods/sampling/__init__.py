"""Where to sample: the stations of a first survey, and probability samples that are spread evenly."""
