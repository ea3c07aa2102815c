"""Files of sources and coordinates in, and other formats than CSV out."""

import json
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _tables(_in_a_folder_with_roads):
    Path("places.csv").write_text("node,lat,lon\na,50,7\nb,51,8\nc,52,9\n")
    Path("sources.csv").write_text("node\nc\n")
    Path("ends.csv").write_text("u,v\na,b\n")


def test_sources_come_from_a_file_and_the_command_line(ebbpath):
    assert "a,7,c\nb,3,c\n" in ebbpath("distances roads.csv --sources sources.csv").out
    assert "a,0,a\nb,3,c\n" in ebbpath("distances roads.csv --sources sources.csv -s a").out
    status, _, err = ebbpath("distances roads.csv")
    assert status == 2
    assert "'--source' / '--sources'" in err


@pytest.mark.parametrize(
    ("command", "coordinates"),
    [
        ("distances -s a", [7, 50]),
        ("replay -s a -u ends.csv", [[7, 50], [8, 51]]),
        ("pairs --pairs ends.csv", [[7, 50], [8, 51]]),
    ],
)
def test_commands_write_maps(ebbpath, command, coordinates):
    assert ebbpath(f"{command} roads.csv --coordinates places.csv -o out.geojson").status == 0
    features = json.loads(Path("out.geojson").read_text())["features"]
    assert features[0]["geometry"]["coordinates"] == coordinates


def test_info_counts_coordinates(ebbpath):
    assert "nodes_with_coordinates,3\n" in ebbpath("info roads.csv --coordinates places.csv").out


def test_a_warning_is_one_plain_line(ebbpath):
    Path("places.csv").write_text("a,350000,5600000\n")
    status, _, err = ebbpath("distances roads.csv -s a --coordinates places.csv -o out.geojson")
    assert (status, err.count("not longitude and latitude")) == (0, 1)
    assert err.splitlines()[-1].startswith("warning: out.geojson: ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv -s a -o out.xlsx", "does not write .xlsx"),
        ("roads.csv -s absent -o out.geojson", "the graph has none"),
        ("roads.csv --sources sources.csv -o sources.csv", "also an input"),
        ("roads.csv -s a --coordinates places.csv -o places.csv", "also an input"),
    ],
)
def test_a_hopeless_output_is_refused_before_anything_else(ebbpath, arguments, message):
    status, _, err = ebbpath(f"distances {arguments}")
    assert status == 1
    assert message in err
