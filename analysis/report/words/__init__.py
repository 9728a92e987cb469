"""The words for each kind of claim, by the question that it answers."""
