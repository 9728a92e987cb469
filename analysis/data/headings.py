"""What headings say that the columns of a table of runs are: patterns for ``says``."""

from agavrp.sheets.columns import says as says

SEED = r"((random|rng|run) ?)?seed|random state"
REPLICATION = r"(rep|repl|replicat(e|ion)|repeat|repetition|run|trial|fold)( ?(no|nr|number|id))?"
REPEATS = (SEED, REPLICATION)
SECONDS = r"((run|cpu|wall) ?)?((time|elapsed|duration) (in )?(s|secs?|seconds)|secs?|seconds)"
TIME = r"(.* )?((run|cpu|wall)?time|secs?|seconds|ms|duration|elapsed)( .*)?"
ROW_NUMBER = r"|index|idx|id|row|no|nr|number|(job|task|row) ?id"
INDEX = r"unnamed \d+|level \d|index"  # pandas' names for one
REMARK = r"reason|error output|message|notes?|comments?|remarks?|date|time ?stamp|date ?time.*"
STATUS = r"((run|solver|solve|exit|termination) ?)?status|(exit|return) ?code"
MAYBE_STATUS = r"state|outcome|result|termination( condition)?"
MEASURE = (
    r"(.* )?(cost|obj|objective|value|result|score|fitness|loss|error|accuracy|gap|makespan"
    r"|(run|cpu|wall)?time|sec|secs|seconds|ms|duration|elapsed|memory|iterations|iters|nodes"
    r"|evaluations|mean|avg|average|median|std|sd|var|min|max|best|worst|count|sum|total|f1|r2"
    r"|auc|rmse|mse|mae|p50|p9\d|top ?\d)( .*)?"
)
