"""On synthetic sites: how often a range holds the truth, and what the proposed holes are worth."""

import numpy as np
from shapely.geometry import box
from synthetic_site import COLUMN, FLOOR, GRID, Site
from workloads import print_table

from stratakit.algorithms.blas import single_threaded
from stratakit.algorithms.model.next_holes import next_holes

CELLS = GRID.centres()
LAYOUTS = {
    "8 holes, scattered": (8, 0, 1000),
    "30 holes, scattered": (30, 0, 1000),
    "30 holes in a corridor 200 m wide": (30, 400, 600),
}
FIRST_HOLES, FURTHER_HOLES, RANDOM_CHOICES = 20, 5, 2


def _volumes(tops):
    return -np.diff(tops, axis=0, append=FLOOR).sum(1) * GRID.cell**2


def _held(seed, count, south, north):
    """Whether each unit's volume is in its range; and the share of tops that are in theirs."""
    site = Site(seed)
    model = site.model(
        np.random.default_rng([seed, count, south]).uniform((0, south), (1000, north), (count, 2))
    )
    truth, found = site.tops(CELLS), model.ranges(CELLS)
    low, _, high = np.array(list(model.volumes(box(*GRID.box), FLOOR).values())).T
    volumes = _volumes(truth)
    return [
        *((low <= volumes) & (volumes <= high)),
        ((found.low <= truth) & (truth <= found.high))[1:].mean(),
    ]


def _errors(seed):
    """The RMS error of the tops: at first, after the proposed holes, and after random ones."""
    site, random = Site(seed), np.random.default_rng([seed, 1])
    holes, truth = random.uniform(0, 1000, (FIRST_HOLES, 2)), site.tops(CELLS)
    first = site.model(holes)
    proposed = [one.xyz[:2] for one in next_holes(first.framework, CELLS, range(len(COLUMN)), FURTHER_HOLES)]
    choices = [proposed, *random.uniform(0, 1000, (RANDOM_CHOICES, FURTHER_HOLES, 2))]
    models = [first, *(site.model(np.vstack([holes, further])) for further in choices)]
    errors = [np.sqrt(np.square(model.tops(CELLS) - truth)[1:].mean()) for model in models]
    return *errors[:2], np.mean(errors[2:])


def _coverage(trials):
    for name, layout in LAYOUTS.items():
        *volumes, tops = np.mean([_held(seed, *layout) for seed in range(trials)], 0)
        yield name, *(f"{share:.0%}" for share in (*volumes, np.mean(volumes), tops))


def measure(trials):
    with single_threaded():
        headers = ["Holes", *COLUMN.units, "All volumes", "Tops"]
        print_table(f"Share of 80% ranges that hold the truth, on {trials} sites", headers, _coverage(trials))
        first, proposed, random = np.array([_errors(seed) for seed in range(max(trials // 3, 1))]).T
    rows = [
        (
            name,
            f"{own.mean():.2f}",
            f"{1 - own.mean() / first.mean():.0%}",
            f"{(own < other).sum()} of {len(own)}",
        )
        for name, own, other in (("Proposed", proposed, random), ("Random", random, proposed))
    ]
    title = f"{FURTHER_HOLES} holes after {FIRST_HOLES}, which left an RMS error of {first.mean():.2f} m"
    print_table(title, ["Holes", "RMS error, m", "Reduction", "Better on sites"], rows)
