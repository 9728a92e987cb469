"""Where runs are kept: their keys, the SQLite store and the result folder."""
