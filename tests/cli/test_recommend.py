import csv
import json
import re
from pathlib import Path

from tests.forecast.accounts import DAYS, HOURLY, account
from tests.support import INSTANCES, PUBLIC, REPORTS, needs_public

EXAMPLE = [INSTANCES / "example-report.csv", "--by", "Location", "--by", "Daypart", "--budget", "30%"]


def test_from_a_raw_hourly_report_to_an_upload(cli):
    labels = HOURLY | {"City": ["北京", "<script>alert(1)</script>", "=cmd"]}
    frame = account(1, labels, clicks=30, spreads={"City": 0.5, "Hour of the day": 0.4})[0]
    frame["Day of the week"] = frame["Day of the week"].map(DAYS.index)
    Path("report.csv").write_text('"March 1, 2026 - March 28, 2026"\n' + frame.to_csv(index=False), encoding="utf-8")
    by = [part for name in labels for part in ("--by", name)]
    flags = ["--budget", 2800, "--platform", "google", "-o", "bids.json", "--html", "page.html", "--time-limit", 0.3]
    assert "2,800.00 for 28 days, like the report (100.00 a day)" in cli("recommend", "report.csv", *by, *flags).stdout
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and "北京" in page and "http" not in page[:3000]
    assert json.loads(cli("evaluate", "report.csv", "bids.json", "--json").stdout)["unseen_labels"] == 0

    export = ["export", "bids.json", "--to", "google", "--campaign", "Spring"]
    assert "Wrote the template bids-ids.csv" in cli(*export, status=2).stderr
    rows = list(csv.reader(Path("bids-ids.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row[1] for row in rows[1:]] == ["北京", "<script>alert(1)</script>", "'=cmd", *map(str, range(7))]
    for row, known in zip(rows[1:], ["", 12, 13, *DAYS], strict=True):
        row[2] = known
    for first, status in (("", 2), (11, 0)):
        rows[1][2] = first
        Path("bids-ids.csv").write_text(text := "".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
        upload = cli(*export, "--ids", "bids-ids.csv", status=status).stdout
        assert Path("bids-ids.csv").read_text(encoding="utf-8") == text
    assert len(re.findall(r"\(Sunday@", upload)) == 6 and "Spring,,13," in upload


def test_the_result_file(cli):
    result = json.loads(cli("recommend", *EXAMPLE, "--json", "-o", "bids.json").stdout)
    assert result == json.loads(Path("bids.json").read_text()) and result["format"] == "mbopt-result"
    value = result["forecast"]["recommended"]["value"]
    assert value["low"] < result["forecast"]["flat"]["value"]["estimate"] < value["estimate"] < value["high"]
    assert "current bids as set" in cli("recommend", *EXAMPLE, "--current", "bids.json").stdout
    assert "also an input" in cli("recommend", *EXAMPLE, "--current", "bids.json", "-o", "bids.json", status=2).stderr


def test_keywords_carry_the_bids(cli):
    flags = [
        "--by",
        "Keyword",
        "--by",
        "DeviceType",
        "--target-cpa",
        15,
        "--platform",
        "microsoft",
        "--html",
        "page.html",
    ]
    text = cli("recommend", REPORTS / "microsoft.csv", *flags, "-o", "bids.json").stdout
    assert "31 days" in text and "base bid" not in text
    assert "Wrote the template" in cli("export", "bids.json", "--to", "microsoft", "--campaign", 1, status=2).stderr
    assert Path("bids-ids.csv").read_text(encoding="utf-8-sig").startswith("dimension,label,id,ad group,match type")


def test_solve_points_here_for_thin_cells(cli):
    assert "mbopt recommend" in cli("solve", *EXAMPLE).stderr
    account(0, clicks=5000)[0].to_csv("ample.csv", index=False)
    assert "recommend" not in cli("solve", "ample.csv", "--by", "City", "--by", "Device", "--budget", "30%").stderr


@needs_public
def test_real_auctions_with_held_out_days(cli):
    flags = [
        "--price",
        "payprice",
        "--value",
        "click",
        "--keep-rows",
        "--budget",
        "12.5%",
        "--date",
        "weekday",
        "--json",
    ]
    outcome = cli("recommend", PUBLIC / "auctions/ipinyou-week.csv", "--by", "advertiser", "--by", "slot_size", *flags)
    assert json.loads(outcome.stdout)["forecast"]["held_out"]["gains"]["flat"]["estimate"] > 0.2
