"""Classes and class maps: legends, colours, filters, and the rules that define classes."""
