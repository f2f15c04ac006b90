"""Invented flats and their rents: a table with factors whose true groups are known."""

import numpy as np
import pyarrow as pa

from clkit.data.memory import require_memory

ROWS = 2000
BASE, PER_SQUARE_METRE, NOISE = 300.0, 7.0, 50.0
# For each factor, what each of its true groups adds to the rent. `condition` is ordinal, in this order.
GROUPS = {
    "district": {
        -120: ["Brickfields", "Docks", "Gasworks", "Marsh", "Sidings"],
        0: ["Abbey", "Canal", "Eastgate", "Fairground", "Millpond", "Northgate", "Orchard", "Westgate"],
        180: ["Castle", "Harbour", "Lakeside", "Old Town", "Vineyard"],
    },
    "condition": {-90: ["poor", "worn"], 0: ["fair", "good", "very good"], 110: ["renovated", "new"]},
    "heating": {-60: ["electric", "stove"], 0: ["gas", "heat pump", "oil"]},
    "agency": {0: ["Acorn", "Beacon", "Compass", "Dovetail", "Ember", "Foxglove"]},
}
GAPS = {"agency": 0.05, "size": 0.01}  # the share of each column that is missing, at random


def rents(m: int, seed: int) -> pa.Table:
    require_memory(200 * m, f"A table of {m:,} flats", "Choose a smaller m.")
    rng = np.random.default_rng(seed)

    def gaps(name: str) -> np.ndarray:
        return rng.random(m) < GAPS.get(name, 0)

    size = np.round(rng.normal(65, 12, m).clip(20), 1)
    rent, columns = BASE + PER_SQUARE_METRE * size + rng.normal(0, NOISE, m), {}
    for name, groups in GROUPS.items():
        levels = [level for members in groups.values() for level in members]
        shares = rng.uniform(1, 3, len(levels))
        codes = rng.choice(len(levels), m, p=shares / shares.sum())
        rent += np.repeat(list(groups), list(map(len, groups.values())))[codes]
        cells = pa.DictionaryArray.from_arrays(pa.array(codes, mask=gaps(name)), levels, ordered=True)
        columns[name] = cells if name == "condition" else cells.dictionary_decode()
    return pa.table({**columns, "size": pa.array(size, mask=gaps("size")), "rent": np.round(rent, 2)})
