"""From the evidence to typed claims: what matters, what to set, how sure that is, what to
run next.
"""
