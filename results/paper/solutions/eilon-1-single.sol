Route #1: 3 2 1
Route #2: 4 5 6
Cost 114
