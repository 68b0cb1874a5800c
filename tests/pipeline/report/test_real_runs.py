"""The page on what the other stages really produce."""

import html
import json
import re
from itertools import product

import pytest

import exactree


@pytest.fixture
def table(tmp_path):
    rows = [
        f"{gap / 2},{speed},{road},{'brake' if road == 'ice' or gap < speed**2 else 'go'}"
        for gap, speed, road in product(range(30), range(6), ("dry", "ice"))
    ]
    path = tmp_path / "plant.csv"
    path.write_text("\n".join(["<b>gap</b>,speed,road,pedal", *rows]))
    return path


def words(folder, section):
    """The text of one section of the page, with one space between its parts."""
    page = (folder / "report.html").read_text("utf-8")
    markup = re.search(f'<section id="{section}".*?>(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_the_page_gives_the_figures_of_report_json(table, tmp_path, arithmetic):
    folder = tmp_path / "out"
    exactree.run(table, folder, coding=exactree.CodeOptions(arithmetic=arithmetic))
    report = json.loads((folder / "report.json").read_text())
    assert words(folder, "verdict").startswith("Matches the table on the host")
    assert report["unlisted_note"] in words(folder, "verdict")
    assert f"Packed table {report['table']['packed_bytes']} B" in words(folder, "flash")
    host = report["boards"]["host"]
    assert words(folder, "replay").endswith(f"{host['ran_on']} 360 {host['step']['calls']:,} 0")
    assert f"plant_step {host['step_bytes']:,} {host['step_stack_bytes']}" in words(folder, "flash")
    for each in report["alternatives"] if len(report["alternatives"]) > 1 else ():
        assert f"{each['layout']} {each['bytes']:,} {each['instructions']}" in words(
            folder, "flash"
        )
    margins = words(folder, "margins")
    for entry in report["margins"]["predicates"]:
        assert f"{entry['predicate']} {entry['states']}" in margins
    assert "<b>gap</b> b_gap_b 0 to 14.5 in steps of 0.5 0." in margins
    assert ("If converted" in margins) == (arithmetic == "float")
    for digest in report["hashes"].values():
        assert digest in words(folder, "hashes")


def test_a_failed_replay_names_the_state_and_the_action_wrongly_allowed(table, tmp_path):
    folder = tmp_path / "out"
    exactree.generate(exactree.learn(table), table, folder)
    assert words(folder, "verdict").startswith("Not replayed")
    table.write_text(table.read_text().replace("14.5,0,dry,go", "14.5,0,dry,brake"))
    with pytest.raises(exactree.CheckFailed):
        exactree.replay(folder, table)
    assert words(folder, "verdict").startswith("Does not match the table replayed")
    assert words(folder, "mismatches").endswith(
        "Wrongly allowed host <b>gap</b>=14.5, speed=0, road=dry {brake} {go} {go}"
    )
