"""What the desktop is told of a finished run, and what each of its layers remembers."""
