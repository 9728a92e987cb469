"""A YAML file or a mapping becomes a checked Study."""
