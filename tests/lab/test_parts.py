"""Several dimensions in one folder, and reports on a part of it."""

from pathlib import Path

import pytest

from teamopt.experiments import compare, load_results


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("dims")
    compare("toa,go,random", "F1-F2,spring", dim=[2, 6], budget="20*dim", runs=2, out=out)
    return out


def test_each_dimension_has_its_budget_and_a_fixed_size_runs_once(folder):
    budgets = load_results(folder).runs().groupby("problem").nfev.unique().map(list)
    two, six = {"F1 (2-D)": [40], "F2 (2-D)": [40]}, {"F1 (6-D)": [120], "F2 (6-D)": [120]}
    assert budgets.to_dict() == two | six | {"spring": [60]}


def test_a_dimension_is_added_to_a_folder_and_drawn_in_the_scaling_plot():
    asked = {"algorithms": "toa", "problems": "F1", "budget": "5*dim", "runs": 1}
    compare(**asked, dim=6, out="out")
    compare(**asked, dim=[2, 6], out="out").write_report("out")
    values = load_results("out").runs().sort_values("dim").value.tolist()
    assert values == compare(**asked, dim=[2, 6]).runs().value.tolist()
    assert '<figure class="scaling"' in Path("out/report.html").read_text(encoding="utf-8")


def test_a_part_is_what_running_only_that_would_give(folder):
    part = load_results(folder).select("go,toa", "sphere", dim=6, budget=70)
    alone = compare("go,toa", "F1", dim=6, budget=70, runs=2)
    assert part.traces().equals(alone.traces()) and part.tests().equals(alone.tests())
    assert part.runs().value.equals(alone.runs().value)
    assert "4 of 30 runs" in part.conclusion() and "read after 70" in part.conclusion()


def test_report_takes_a_part_and_says_what_is_not_there(folder, teamopt, no_report):
    ended = teamopt(f"report {folder} --algorithms go --algorithms toa --problems classic --dim 2")
    assert "2 contenders on 2 problems" in ended.out and "random" not in ended.out
    for flags, words in {
        "--algorithms tao": "Did you mean 'toa'",
        "--problems F3": "Unknown problem",
        "--dim 4": "No runs have dim 4",
        "--budget 50": "ended after 40 evaluations",
    }.items():
        assert words in teamopt(f"report {folder} {flags}").err
