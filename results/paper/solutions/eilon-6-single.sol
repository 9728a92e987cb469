Route #1: 12 26 23
Route #2: 17 1 2
Route #3: 19 8 25 20
Route #4: 24 3 28 6 5 22
Route #5: 14 27 10 18
Route #6: 29 13 7 9 15 16 11 4
Route #7: 30 21
Cost 1209
