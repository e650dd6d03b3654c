"""Names, counts and paths, as people type them."""

import shutil
from pathlib import Path

import pytest
from joblib import cpu_count

from teamopt.experiments import compare, load_results
from teamopt.experiments._engine.plan import Execution
from teamopt.experiments._inputs.amounts import read_budget, read_dims
from teamopt.experiments._inputs.names import read_specs

pytestmark = pytest.mark.usefixtures("one_process", "no_report")


@pytest.mark.parametrize(
    "text",
    ["10000", "10,000", "10_000", "10 000", "10k", "10K", "1e4", "0.01M", "1k*dim", "1000xD"],
)
def test_ten_thousand_evaluations_in_ten_variables(text):
    assert read_budget(text).at(10) == 10_000


def test_dimensions():
    assert read_dims(["30,10,", " 20D", 10]) == [10, 20, 30]
    with pytest.raises(ValueError, match="Commas separate dimensions"):
        read_dims("1,000")


def test_minus_one_job_is_one_per_core():
    assert Execution(jobs=-1).jobs == min(cpu_count(), 256)


def test_repeated_flags_and_ranges_add_up(teamopt):
    flags = "--algorithms toa --algorithms go,tlbo --problems F1-F3 --problems cec2022_f1-f2,g6-7"
    assert teamopt(f"compare {flags} --budget 2 --runs 1 --out out").status == 0
    results = load_results("out")
    assert results.contenders == ["toa", "go", "tlbo"]
    assert results.problems == ["F1", "F2", "F3", "cec2022_f1", "cec2022_f2", "g6", "g7"]


@pytest.mark.parametrize("folder", ["my runs (v2)", "a,b [c]", "n=3", "it's (open"])
def test_paths_may_hold_anything(folder, teamopt, monkeypatch, tmp_path):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    Path(folder).mkdir()
    shutil.move("mine.py", folder)
    contenders = f"toa,~/{folder}/mine.py:hill_climber(step=0.2),x={folder}/mine.py:Subclass"
    flags = "--algorithms", contenders, "--problems", f"{folder}/mine.py:whole_values"
    assert teamopt("compare --budget 2 --runs 1", *flags, f"--out=~/{folder}/out").status == 0
    results = load_results(f"{folder}/out")
    assert results.contenders == ["toa", "hill_climber(step=0.2)", "x"]
    assert results.problems == ["whole_values"]


@pytest.mark.parametrize("label", ["μ+λ ES", "(μ,λ)-ES", "DE [best/1]", "a, b", "F=0.5", "it's"])
def test_labels_may_hold_anything(label):
    (spec,) = read_specs({label: "toa(pop_size=5)"})
    assert [again.label for again in read_specs(f"go,{spec.text},go")] == [None, label, None]
    results = compare({label: "random", "go": "go"}, "F1", budget=1, runs=1, control=label)
    assert results.select(label).contenders == [label]


def test_brackets_in_a_label_need_no_quotes():
    assert [spec.label for spec in read_specs("(μ,λ)-ES=cmaes,DE [1,2]=de")] == [
        "(μ,λ)-ES",
        "DE [1,2]",
    ]
