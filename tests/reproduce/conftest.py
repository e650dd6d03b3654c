import csv

import pytest

from teamopt.experiments.cli import main


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def reproduce(tmp_path, capsys):
    def run(line):
        path = tmp_path / "new" / "rows.csv"
        with pytest.raises(SystemExit) as stop:
            main(["reproduce", *line.split(), "--csv", str(path)])
        assert not stop.value.code
        with path.open(newline="") as file:
            return list(csv.DictReader(file)), " ".join(capsys.readouterr().out.split())

    return run
