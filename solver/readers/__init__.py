"""One module for each kind of file. A problem reader returns the arguments of ``Problem``."""
