BEGIN TRANSACTION;
CREATE TABLE contexts (id TEXT PRIMARY KEY, description TEXT NOT NULL);
INSERT INTO "contexts" VALUES('d440144289fa9daeff1f6d9c313d2339','{"fixed":{"b":true},"seed":1,"seeds":"common","target":{"python":"old.py:run","sources":{"old.py":"95edce5c11ecad67cc0cdf936ae6421191dcc59b2aeede58fd1e1db63f52ce6a"}}}');
CREATE TABLE runs (
    key TEXT NOT NULL UNIQUE, context TEXT NOT NULL REFERENCES contexts, setting TEXT NOT NULL,
    problem TEXT NOT NULL, problem_digest TEXT NOT NULL, replication INTEGER NOT NULL, seed INTEGER NOT NULL,
    confirmation INTEGER NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL NOT NULL, responses TEXT NOT NULL,
    reason TEXT NOT NULL, error_output TEXT NOT NULL
);
INSERT INTO "runs" VALUES('b6cc2b73808fc43df1ce717ce5e8cabb','d440144289fa9daeff1f6d9c313d2339','{"a": [0.5, "\u00e9"]}','p','',2,799751788,0,'ok',1.5,0.000147,'{}','','');
INSERT INTO "runs" VALUES('185d1cee7dd720adde84683e6fa54c63','d440144289fa9daeff1f6d9c313d2339','{"a": [0.5, "\u00e9"]}','p','',1,1434167309,0,'ok',1.5,7.1e-05,'{}','','');
INSERT INTO "runs" VALUES('63a64d015951935eb24bac5999526322','d440144289fa9daeff1f6d9c313d2339','{"a": 1}','p','',2,799751788,0,'ok',1.5,4.7e-05,'{}','','');
INSERT INTO "runs" VALUES('08863b7d0038c3c5de22c3b060103174','d440144289fa9daeff1f6d9c313d2339','{"a": 1}','p','',1,1434167309,0,'ok',1.5,0.00015,'{}','','');
COMMIT;
PRAGMA user_version = 1;
