"""The files that a replay writes: a page in real Chromium, and a sheet."""

import csv

from playwright.sync_api import expect

from support.browser import chromium, target, visit
from support.replaying import corridor, panel, refusal, replayed


def test_the_page_plays_what_happened_and_the_what_if(tmp_path):
    path = tmp_path / "night.html"
    replayed(tmp_path, panel((0, "shed")), "--attackers", 1, "--html", path)
    with chromium() as browser, visit(browser, path.as_uri(), offline=True) as page:
        expect(page.locator("#outcome strong")).to_have_text(["40", "40", "0", "0"])
        page.get_by_role("slider").fill("12")
        expect(target(page, "shed")).to_contain_text("breached")
        page.get_by_label("Incident").select_option("What-if incident 1, 2026-03-14 02:10:00 UTC")
        expect(page.locator("#outcome strong")).to_have_text(["0", "0", "0", "40"])
        page.get_by_role("slider").fill("10")
        expect(target(page, "shed")).to_contain_text("caught")
        assert [url for url in page.requested if not url.startswith("data:")] == [page.url]


def sheet(path, separator=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=separator))


def test_the_sheet_has_a_row_for_each_attack_and_its_losses_sum(tmp_path):
    path = tmp_path / "night.csv"
    replayed(tmp_path, panel((0, "shed"), (1, "vault")), "--post", "vault", "--csv", path)
    header, *rows = sheet(path)
    wanted = [header.index(name) for name in ("run", "target", "outcome", "loss")]
    assert [[row[at] for at in wanted] for row in rows] == [
        ["happened", "shed", "breached", "40"],
        ["happened", "vault", "caught", ""],
        ["what_if", "shed", "breached", "40"],
        ["what_if", "vault", "caught", ""],
    ]


def test_no_name_in_the_sheet_is_a_formula(tmp_path):
    names, path = ["=A1", "@SUM(A1)", "-2", "a;=A1"], tmp_path / "night.csv"
    targets = {name: {"node": "shed", "value": 1, "penetration_seconds": 60} for name in names}
    log = panel(*((0, name) for name in names))
    replayed(tmp_path, log, "--csv", path, site=corridor(targets=targets, sensors={}))
    assert [row[2] for row in sheet(path)[1:]] == ["'=A1", "'@SUM(A1)", "'-2", "a;'=A1"]
    assert not any(cell.startswith("=") for row in sheet(path, ";") for cell in row)


def test_no_file_is_overwritten_unasked_and_the_log_never(tmp_path):
    path, log = tmp_path / "night.csv", panel((0, "shed"))
    path.write_text("mine")
    assert "--force" in refusal(tmp_path, log, "--csv", path)
    assert "already in use" in refusal(tmp_path, log, "--csv", tmp_path / "log", "--force")
    assert (path.read_text(), (tmp_path / "log").read_text()) == ("mine", log)
