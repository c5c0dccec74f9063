import numpy as np
import pytest

from mbopt.reports.dates import days_covered
from mbopt.reports.labels import Column


@pytest.mark.parametrize(
    ("title", "days"),
    [
        ("March 1, 2026 - March 31, 2026", 31),
        ("1. März 2026 - 31. März 2026", 31),
        ("1 de febrero de 2026 - 1 de marzo de 2026", 29),
        ("1 juin 2026 - 1 juillet 2026", 31),
        ("Report Time: 3/1/2026,3/31/2026", 31),
        ("01.03.2026 - 14.03.2026", 14),
        ("2026-12-30 to 2027-01-02", 4),
        ("01/02/2026 - 01/03/2026", None),
        ("Last Updated: 3/31/2026", None),
        ("All time", None),
    ],
)
def test_titles(title, days):
    assert days_covered(["Report", title], []) == days


@pytest.mark.parametrize(
    ("columns", "days"),
    [
        ({"Day": ["2026-03-02", "2026-03-01", "2026-03-09"]}, 9),
        ({"Date": ["2026-03-02", "2026-03-09"]}, 14),
        ({"Week": ["2026-03-02", "2026-03-09"]}, 14),
        ({"Reporting starts": ["2026-03-01"], "Reporting ends": ["2026-03-31"]}, 31),
        ({"Campaign start": ["2026-03-01", "2026-03-31"]}, None),
        ({"Day": ["Monday", "Tuesday"]}, None),
    ],
)
def test_columns(columns, days):
    assert days_covered([], [Column(name, own, np.arange(len(own))) for name, own in columns.items()]) == days
