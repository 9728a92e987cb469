Route #1: 24 28 4 3 22
Route #2: 23 14 27 12 20
Route #3: 19 10 26 12
Route #4: 30 21 17
Route #5: 18 8 25 20
Route #6: 29 13 7 9 15 16 11 5 6 4
Route #7: 17 1 2
Quantities #1: 5 95 12 11 16
Quantities #2: 35 28 39 23 15
Quantities #3: 33 25 80 2
Quantities #4: 123 9 8
Quantities #5: 45 29 60 2
Quantities #6: 90 2 3 6 8 10 6 11 1 3
Quantities #7: 10 24 34
Cost 1186
