"""A worker process. It takes `METHOD TRIALS` lines, and answers each when it is done.

The study is named after the method. With 0 trials it starts one and leaves it running.
"""

import os
import sys
import time

import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna_adapter.support import sphere

from teamopt.adapters.optuna import get_sampler


def open_storage(address):
    if "://" in address:
        return optuna.storages.RDBStorage(address)
    return JournalStorage(JournalFileBackend(address))


def objective(trial):
    value = sphere(trial)
    time.sleep(0.003)
    return value


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    storage = open_storage(sys.argv[1])
    for line in sys.stdin:
        method, count = line.split()
        sampler = get_sampler(method, seed=os.getpid())
        study = optuna.load_study(study_name=method, storage=storage, sampler=sampler)
        if int(count):
            study.optimize(objective, n_trials=int(count))
        else:
            sphere(study.ask())
        print("done", flush=True)
