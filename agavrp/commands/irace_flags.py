"""irace's command-line options, each of which stands for an option of its scenario file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from agavrp.base.errors import InputError

OPTIONS = """
    aclib batchmode blockSize boundAsTimeout boundDigits boundMax boundPar boundType
    budgetEstimation capping cappingAfterFirstTest cappingType confidence configurationsFile
    debugLevel deterministic digits eachTest elitist elitistLimit elitistNewInstances execDir
    firstTest forbiddenExps forbiddenFile initConfigurations instances loadBalancing logFile
    maxExperiments maxTime minExperiments minMeasurableTime minNbSurvival mpi mu nbConfigurations
    nbExperimentsPerIteration nbIterations parallel parameterFile parameters postselection quiet
    recoveryFile repairConfiguration sampleInstances scenarioFile seed softRestart
    softRestartThreshold targetCmdline targetEvaluator targetRunner targetRunnerData
    targetRunnerLauncher targetRunnerLauncherArgs targetRunnerParallel targetRunnerRetries
    targetRunnerTimeout testInstances testInstancesDir testInstancesFile testIterationElites
    testNbElites testType trainInstancesDir trainInstancesFile
""".split()  # noqa: SIM905
# Most flags are an option's name with dashes.
_FLAGS = {"--" + re.sub("([A-Z])", r"-\1", name).lower(): name for name in OPTIONS} | {
    "-p": "parameterFile",
    "-l": "logFile",
    "-e": "elitist",
    "-q": "quiet",
    "--test-num-elites": "testNbElites",
    "--target-runner-args": "targetRunnerLauncherArgs",
    "--iterations": "nbIterations",
    "--experiments-per-iteration": "nbExperimentsPerIteration",
    "--min-survival": "minNbSurvival",
    "--num-configurations": "nbConfigurations",
}


class Flag(NamedTuple):
    spelling: str  # as it was given, such as --max-experiments
    option: str  # such as maxExperiments
    value: str


def split_flags(words: Sequence[str]) -> tuple[list[str], list[Flag]]:
    """The words that are not irace's, and its flags. ``--scenario FILE`` leaves only the file."""
    others, flags = [], []
    waiting = iter(words)
    for word in waiting:
        spelling, equals, value = word.partition("=")
        if spelling in ("-s", "--scenario"):
            others += [value] if equals else []
        elif not (option := _FLAGS.get(spelling)):
            others.append(word)
        elif option == "quiet":
            flags.append(Flag(spelling, option, "1"))
        else:
            given = value if equals else next(waiting, None)
            if given is None or given.startswith("--"):
                raise InputError(f"{spelling} needs a value")
            flags.append(Flag(spelling, option, given))
    return others, flags
