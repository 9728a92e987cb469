"""Dark is for what the evidence supports, faint for the rest, and red for a mark."""

STRONG, FAINT, MARK = "#1f5fa8", "#a9b4c0", "#c2452d"
