"""Claims and tables become words, figures, HTML, LaTeX and terminal text."""
