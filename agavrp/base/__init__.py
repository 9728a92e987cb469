"""What every part needs: errors, text, figures, study keys and lazy imports."""
