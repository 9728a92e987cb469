Route #1: 14 17 15 16 3 2
Route #2: 12 11 13 9 5 4 8 7
Route #3: 1 6 10
Route #4: 21
Route #5: 18 19 22 20
Cost 728.680962244
