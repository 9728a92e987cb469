"""What each factor does: linear models, their error terms and their tests.

``terms`` builds sum-to-zero contrasts directly, so no formula is parsed. ``least_squares`` sweeps
out the largest block, sets aliased columns aside, and gives statsmodels a reduced system, so memory
follows the settings rather than the runs. The tests compare it with statsmodels' formula fits,
NIST's certified values and R's tables.
"""
