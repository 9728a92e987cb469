"""What each factor does: linear models, their error terms and their tests."""
