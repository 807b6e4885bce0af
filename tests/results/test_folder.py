"""The files of a result, and what a failed run leaves behind."""

import json
from pathlib import Path

import pandas as pd
import pytest
from hubs import electrolyser, hydrogen, power, tiny, wind

import pypsa_hub as ph


def solve(price):
    assets = {
        "wind": wind([1, 0.1], owner="=owner", capex=10),
        "el": electrolyser(50, min_load=0.3, efficiency=0.5, start_cost=1),
        "h2": hydrogen(100),
        "@grid": power(price),
    }
    return tiny(2, assets).solve()


@pytest.fixture(scope="module")
def first():
    return solve(10)


@pytest.fixture(scope="module")
def second():
    return solve(20)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_the_network_alone_rebuilds_the_result(first, tmp_path):
    first.save(tmp_path)
    loaded = ph.Result.load(tmp_path / "network.nc")
    assert loaded.summary == json.loads((tmp_path / "summary.json").read_text()) == first.summary
    pd.testing.assert_frame_equal(loaded.flows, first.flows, check_freq=False)
    assert loaded.npv == pytest.approx((25 * 100 + 60 * 10) * 4380 - 1000)


def test_names_stay_text_in_a_spreadsheet(first, tmp_path):
    first.save(tmp_path)
    flows = pd.read_csv(tmp_path / "flows.csv")
    assert list(flows)[:5] == ["time", "wind", "el", "h2", "'@grid"]
    assert "'=owner" in set(pd.read_csv(tmp_path / "cashflow.csv")["owner"])


@pytest.mark.slow
def test_other_files_are_left_alone(first, second, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    first.save(tmp_path)
    second.save(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert ph.Result.load(tmp_path).npv == second.npv
    assert not [path for path in tmp_path.iterdir() if path.is_dir()]


def test_an_interruption_leaves_the_earlier_result_whole(first, second, tmp_path, monkeypatch):
    first.save(tmp_path)
    before = contents(tmp_path)

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(type(second.network), "export_to_netcdf", interrupt)
    with pytest.raises(KeyboardInterrupt):
        second.save(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_a_file_that_cannot_be_replaced_undoes_the_others(first, second, tmp_path, monkeypatch):
    """As when a spreadsheet on Windows holds summary.json open."""
    first.save(tmp_path)
    before, replace = contents(tmp_path), Path.replace

    def locked(path, target):
        if Path(target).name == "summary.json":
            raise PermissionError(13, "Permission denied", str(target))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(ph.InputError, match="Close any program"):
        second.save(tmp_path)
    assert contents(tmp_path) == before
