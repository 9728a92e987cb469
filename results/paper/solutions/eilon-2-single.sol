Route #1: 4 3 2 1
Route #2: 9 8 6
Route #3: 12 11 10 7
Route #4: 5
Cost 290
