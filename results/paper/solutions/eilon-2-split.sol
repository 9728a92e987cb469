Route #1: 12 11 10 7 5
Route #2: 9 8 6
Route #3: 5 4 3 2
Route #4: 1
Quantities #1: 1100 1700 1600 1200 400
Quantities #2: 1800 1900 1400
Quantities #3: 1300 1400 1500 1700
Quantities #4: 1200
Cost 282
