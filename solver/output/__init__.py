"""A result as text, JSON, figures and ``.sol`` files."""
