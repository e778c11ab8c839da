"""From the words of a command to configs, and from those to objects."""
