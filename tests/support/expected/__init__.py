"""Expected values from outside the code under test: literal definitions, closed forms and published tables."""
