Route #1: 4 5 6
Route #2: 3 2 1
Cost 114
