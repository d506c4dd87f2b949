"""Porto Alegre's feeds and streets, with demand estimated from its population and jobs."""

import numpy as np
import pandas as pd

from tests.cities import shared, write_scenario


def porto_alegre(folder):
    source, random = shared("real/porto-alegre"), np.random.default_rng(0)
    cells = pd.read_csv(source / "population_jobs.csv").fillna(0)
    ends = {
        end: random.choice(cells["id"], 3000, p=cells[pull] / cells[pull].sum())
        for end, pull in (("origin", "population"), ("destination", "jobs"))
    }
    pd.DataFrame(ends).assign(riders=3).to_csv(folder / "estimated_commutes.csv", index=False)
    data = {
        "gtfs": [str(source / "bus.zip"), str(source / "trensurb.zip")],
        "roads": str(source / "streets.osm.pbf"),
        "zones": str(source / "population_jobs.csv"),
        "demand": "estimated_commutes.csv",
        "synthetic": True,
    }
    parameters = {
        "distance_unit": "km",
        "walk_distance": 0.8,
        "shuttle_wait_minutes": 5,
        "street_slowdown": 1.5,
        "alpha": 0.3,
        "bus_cost": 3,
    }
    return write_scenario(folder, data, name="Porto Alegre", parameters=parameters)
