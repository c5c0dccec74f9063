"""The benchmarks' instances, by name."""

from pathlib import Path

import numpy as np

import mbopt

ROOT = Path(__file__).parents[1]
PUBLIC = ROOT.parent / "shared/public"
_FACEBOOK = {"cost": "Spent", "volume": "Clicks", "value": "Approved_Conversion", "budget": 18000}
_DISPLAY = {"value": "post_click_conversions", "budget": 53000}
_AUCTIONS = {"price": "payprice", "cost": "cost", "value": "click"}
TABLES: dict[str, tuple[str, list[str], dict]] = {
    "facebook": ("facebook", ["interest", "age+gender"], _FACEBOOK),
    "facebook-age": ("facebook", ["interest", "age"], _FACEBOOK | {"value": "Total_Conversion"}),
    "mall": ("mall", ["Ad Group", "Month"], {"value": "Conversions", "budget": 190000}),
    "display-campaigns": ("display", ["banner+placement", "campaign_number+user_engagement"], _DISPLAY),
    "display-29x91": ("display", ["banner+placement", "month+day"], _DISPLAY),
    "display-203x91": ("display", ["banner+placement+campaign_number+user_engagement", "month+day"], _DISPLAY),
    "facebook-3d": ("facebook", ["interest", "age", "gender"], _FACEBOOK),
    "facebook-campaigns": ("facebook", ["interest", "age+gender", "xyz_campaign_id"], _FACEBOOK),
    "facebook-ages": ("facebook", ["interest", "age", "xyz_campaign_id"], _FACEBOOK),
    "display-users": ("display", ["banner", "placement", "user_engagement"], _DISPLAY),
    "display-months": ("display", ["banner+placement", "campaign_number+user_engagement", "month"], _DISPLAY),
    "display-days": ("display", ["banner", "day", "user_engagement"], _DISPLAY),
}
LIMITS = {
    "ranges": mbopt.Limits(min_multiplier="0.7", max_multiplier="1.5"),
    "doubles": mbopt.Limits(min_multiplier="0.5", max_multiplier="2"),
    "tenths": mbopt.Limits(min_multiplier="0.5", max_multiplier="1.5", step="0.1"),
    "percents": mbopt.Limits(min_multiplier="0.1", max_multiplier="10", step="0.01"),
}


def tier(name: str) -> list[str]:
    """List a tier of the reference set."""
    return [f"{name}/{path.stem}" for path in sorted((ROOT / "instances" / name).glob("*.json"))]


def available(names: list[str]) -> list[str]:
    """Leave out the public tables if they are not here."""
    return [name for name in names if PUBLIC.is_dir() or not name.startswith((*TABLES, "auctions:"))]


def load(name: str) -> mbopt.Instance:
    """Load a case, under the limits that follow a plus: one of ``LIMITS``, ``google``, or ``keyword``.

    Under ``keyword``, which has Google's limits too, the first dimension of a full grid carries the bids.
    """
    case, _, limits = name.rpartition("+")
    if limits in LIMITS:
        return _without_limits(case).replace(limits=LIMITS[limits])
    if limits in ("google", "keyword"):
        instance = _without_limits(case, "keyword" if limits == "keyword" else "location")
        return instance.replace(limits=mbopt.platform_limits("google", instance))
    return _without_limits(name)


def _without_limits(name: str, first_dimension: str = "location") -> mbopt.Instance:
    """Load ``tier/name``, a public table, a file, ``family-MxN@seed``, ``12x12x3@seed``, or a case named below."""
    if name.endswith(".json"):
        return mbopt.read(name)
    if name in TABLES:
        file, by, options = TABLES[name]
        return mbopt.read(PUBLIC / f"ads/{file}.csv", by, **options)
    if name.startswith("auctions:"):
        by, budget = name.removeprefix("auctions:").split("@")
        return mbopt.read(
            PUBLIC / "auctions/ipinyou-week.csv", by.split(","), budget=budget, keep_rows=True, **_AUCTIONS
        )
    if name.startswith("scattered-"):
        m, n, cells = map(int, name.removeprefix("scattered-").split("x"))
        random = np.random.default_rng(1)
        rows = np.append(np.arange(m), random.integers(m, size=cells - m))  # Every row has a cell.
        places = np.unique(np.column_stack([rows, random.integers(n, size=cells)]), axis=0)
        return _noisy_cells({"row": places[:, 0], "column": places[:, 1]}, 1)
    if "/" in name:
        return mbopt.read(ROOT / f"instances/{name}.json")
    family, _, seed = name.partition("@")
    if family[0].isdigit():
        places = np.argwhere(np.ones([int(size) for size in family.split("x")]))
        dimensions = [first_dimension, "hour", "device", "gender"][: places.shape[1]]
        return _noisy_cells(dict(zip(dimensions, places.T, strict=True)), int(seed or 1))
    return mbopt.generate(family, seed=int(seed or 1))


def _noisy_cells(labels: dict, seed: int) -> mbopt.Instance:
    """Draw synthetic cells as the ``noisy`` family does, at any places, with prices in cents."""
    random, count = np.random.default_rng(seed), len(next(iter(labels.values())))

    def field(label: float, cell: float) -> np.ndarray:
        effects = sum(random.normal(0, label, column.max() + 1)[column] for column in labels.values())
        return np.exp(effects + random.normal(0, cell, count))

    cents, clicks = np.maximum(1, np.rint(100 * field(0.5, 0.18))), np.ceil(np.exp(2.5) * field(0.7, 0.4))
    values = random.poisson(0.04 * field(0.5, 0.3) * clicks)
    return mbopt.Instance.from_cells(labels, cents / 100, values, "30%", cents * clicks / 100)
