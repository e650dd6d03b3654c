import logging

import optuna
import pytest

from teamopt import algorithm_names


@pytest.fixture(params=algorithm_names())
def any_method(request):
    return request.param


@pytest.fixture(params=["toa", "go", "atoa"])
def method(request):
    """The adapter knows no algorithm, so one of each kind will do: screened, as published, atoa."""
    return request.param


@pytest.fixture
def log():
    handler, lines = logging.Handler(), []
    handler.emit = lambda record: lines.append(record.getMessage())
    logging.getLogger("optuna").addHandler(handler)
    yield lines
    logging.getLogger("optuna").removeHandler(handler)


@pytest.fixture(autouse=True)
def quiet_optuna():
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    yield
    optuna.logging.set_verbosity(before)
