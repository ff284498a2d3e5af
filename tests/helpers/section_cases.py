"""Synthetic sections whose truth is a formula, and the promises that every reconstruction must keep."""

import numpy as np
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.sections.method import SectionData
from stratakit.algorithms.sections.projection.coincident_holes import resolve_coincident
from stratakit.algorithms.sections.reconstruction import Reconstruction
from stratakit.algorithms.sections.section import Contact, SectionFault, Stick
from stratakit.algorithms.shapes import parts

FRAME = box(0, -100, 1000, 0)
UNITS = list("ABCDEFGHIJKL")


def hole(x, *log):
    """Sticks from alternating elevations and units: hole(5, 0, 'A', -10, 'B', -30). None leaves a gap."""
    rows = zip(log[::2], log[1::2], log[2::2])
    return [Stick(np.array([(x, top), (x, base)], float), unit) for top, unit, base in rows if unit]


def point(x, z, unit):
    return Stick(np.array([(x, z)], float), unit)


def contact(path, above, below):
    return Contact(np.array(path, float), above, below)


def fault(*path, youngest_unit=""):
    return SectionFault(np.array(path, float), "", youngest_unit)


def drill(truth, start, end, name=""):
    """The sticks of a straight hole through `truth(x, z)`, which gives indices into UNITS."""
    start, end = np.array(start, float), np.array(end, float)

    def unit(share):
        return truth(*(start + np.multiply.outer(share, end - start)).T)

    shares = np.linspace(0, 1, 2001)
    change = np.flatnonzero(np.diff(unit(shares)))
    low, high = shares[change], shares[change + 1]
    for _ in range(30):
        same = unit((low + high) / 2) == unit(low)
        low, high = np.where(same, (low + high) / 2, low), np.where(same, high, (low + high) / 2)
    limits = np.r_[0, low, 1]
    ends = start + limits[:, None] * (end - start)
    units = unit((limits[1:] + limits[:-1]) / 2)
    return [Stick(ends[at : at + 2], UNITS[units[at]], name) for at in range(len(units))]


def drilled(truth, places, top=0, base=-100):
    return [stick for x in places for stick in drill(truth, (x, top), (x, base))]


def build(sticks=(), faults=(), contacts=(), dips=(), frame=FRAME, column=None, anisotropy=None, trend=None):
    """The polygons of each unit, which are sound and need no patch."""
    data = SectionData(frame, sticks, faults, contacts, np.reshape(dips, (-1, 3)), trend)
    return sound_bodies(Reconstruction(data, column or Column.of(UNITS), anisotropy), data)


def sound_bodies(method, data):
    """A patch round a misplaced datum would satisfy `assert_sound` whatever the boundaries were."""
    assert_sound(method.bodies(), data)
    assert method.tiling().patches == 0
    return method.bodies()


def assert_sound(bodies, data):
    """Valid polygons that tile the frame, with each datum in its unit and each contact between its two."""
    frame, whole = data.frame, unary_union(list(bodies.values()))
    hair = 5e-5 * (frame.bounds[3] - frame.bounds[1])
    assert all(body.is_valid for body in bodies.values())
    assert whole.symmetric_difference(frame).area < 1e-9 * frame.area
    assert abs(sum(body.area for body in bodies.values()) - frame.area) < 1e-9 * frame.area
    wider = {unit: body.buffer(hair / 100, 1) for unit, body in bodies.items()}
    for stick in data.sticks:
        if stick.used and stick.unit and stick.oldest_unit in ("", stick.unit):
            shape = (LineString(stick.path) if len(stick.path) > 1 else Point(stick.path[0])).intersection(
                frame
            )
            stray = shape.difference(wider[stick.unit]) if stick.unit in wider else shape
            assert stray.length < hair and (len(stick.path) > 1 or stray.is_empty), stick
    for known in data.contacts:
        for unit in (known.left, known.right):
            line = LineString(known.path).intersection(frame)
            assert line.difference(bodies[unit].boundary.buffer(hair / 100, 1)).length < hair, known


def pieces(bodies, unit):
    return parts(bodies[unit], "Polygon") if unit in bodies else []


def span(bodies, unit, x):
    """The base and top of a unit on an upright line."""
    cut = bodies[unit].intersection(LineString([(x, -1e5), (x, 1e5)]))
    return (np.nan, np.nan) if cut.is_empty else cut.bounds[1::2]


def misassigned(bodies, truth, frame=FRAME):
    """The share of the frame that is in the wrong unit, counted on a lattice."""
    from matplotlib.path import Path

    west, low, east, high = frame.bounds
    share = (np.indices((150, 150)).reshape(2, -1).T + 0.37) / 150
    xy = (west, low) + share * (east - west, high - low)
    right = total = 0
    for unit in bodies:
        for polygon in pieces(bodies, unit):
            rings = [Path(np.array(ring.coords)) for ring in (polygon.exterior, *polygon.interiors)]
            held = sum(ring.contains_points(xy).astype(int) for ring in rings) == 1
            right += (truth(*xy[held].T) == UNITS.index(unit)).sum()
            total += held.sum()
    return 1 - right / total


def overturned_fold(x, z):
    """A recumbent fold that closes to the right, with C in its core."""
    return np.digitize(-(x + 0.5 * (z + 50) ** 2), [-850, -550])


def random_basin(seed, holes=None):
    """Folded, faulted beds that pinch out and hold lenses, under hills: the truth, and the data drilled from it."""
    rng = np.random.default_rng(seed)

    def waves(size):
        length, phase = rng.uniform(40, 250, 3), rng.uniform(0, 7, 3)
        return lambda x: size * (length / 400 * np.sin(np.multiply.outer(x, 1 / length) + phase)).sum(-1)

    count = rng.integers(2, 8)
    ground, fold, dip = waves(rng.uniform(0, 12)), waves(rng.uniform(0, 20)), rng.normal(0, 0.015)
    beds = [(mean, waves(mean * rng.uniform(0, 1.8))) for mean in rng.dirichlet(np.ones(count - 1) * 2) * 75]
    planes = [
        (rng.uniform(50, 950), rng.normal(0, 0.8), rng.normal(0, 12)) for _ in range(rng.integers(0, 4))
    ]
    lenses = [
        (*rng.uniform((0, -80, 50, 1), (1000, -10, 250, 5)), rng.integers(count))
        for _ in range(rng.integers(-2, 4).clip(0))
    ]

    def truth(x, z):
        level = z - fold(x) - dip * (x - 500) + sum(throw * (x > at + lean * z) for at, lean, throw in planes)
        bases = -8 - np.cumsum([np.maximum(mean + wave(x), 0) for mean, wave in beds], axis=0)
        unit = (level < bases).sum(0)
        for middle, depth, width, thickness, filling in lenses:
            unit = np.where(
                np.abs(level - depth) < thickness * (1 - ((x - middle) / width) ** 2), filling, unit
            )
        return unit

    x = np.linspace(0, 1000, 201)
    frame = Polygon([(0, -110), (1000, -110), *np.column_stack([x, ground(x)])[::-1]])
    holes, short = holes or rng.integers(1, 25), rng.choice([0, 0.3, 0.7])
    sticks = []
    for number, place in enumerate((np.arange(holes) + rng.uniform(0.02, 0.98, holes)) * 1000 / holes):
        end = rng.uniform(-100, -25) if rng.random() < short else -105
        sticks += drill(truth, (place, np.interp(place, x, ground(x))), (place, end), f"H{number}")
    faults = [fault((at + 30 * lean, 30), (at - 120 * lean, -120)) for at, lean, _ in planes]
    return truth, SectionData(frame, sticks, faults)


def random_jumble(seed):
    """Data with no geology in them: any unit anywhere, on round coordinates that often coincide."""
    rng = np.random.default_rng(seed)
    units, sticks = UNITS[: rng.integers(2, 6)], []
    slanting, picked = rng.random() < 0.3, rng.random() < 0.2
    for number, x in enumerate(rng.choice(np.arange(0, 1001, 25), rng.integers(1, 12), replace=False)):
        levels = -np.sort(rng.choice(np.arange(0, 101, 5), rng.integers(2, 8), replace=False))
        path = np.column_stack([x - slanting * rng.normal(0, 1) * levels, levels])
        names = rng.choice([*units, ""], len(levels) - 1)
        for at, name in enumerate(sorted(names) if rng.random() < 0.5 else names):
            oldest = rng.choice(units[units.index(name) :]) if picked and name else ""
            sticks.append(Stick(path[at : at + 2] + 0.0, str(name), f"H{number}", 0.0, str(oldest)))
    places = rng.uniform((0, -100), (1000, 0), (rng.choice([1, 1, 5, 40]), 2))
    sticks += [point(*place, str(rng.choice(units))) for place in places]
    faults = []
    for _ in range(rng.integers(0, 5)):
        levels = np.sort(rng.choice([5, 0, -2, -30, -50, -70, -100, -110], rng.integers(2, 4), replace=False))
        x = rng.integers(0, 41) * 25 + rng.choice([0, 25, 150]) * rng.integers(-2, 3, len(levels))
        faults.append(fault(*np.column_stack([x, levels]), youngest_unit=str(rng.choice(["", "", *units]))))
    return SectionData(FRAME, resolve_coincident(sticks, 1.0)[0], faults)


def random_survey(seed):
    """Folded beds known from pieces of their contacts, scattered points and a few holes; perhaps faulted."""
    rng = np.random.default_rng(seed)
    size, length, phase, throw = rng.uniform((0, 80, 0, -15), (15, 300, 7, 15))
    throw *= rng.random() < 0.5

    def base(unit, x):
        return -25 - 22 * unit + size * np.sin(x / length + phase) + throw * (x > 500)

    def truth(x, z):
        return sum((z < base(unit, x)).astype(int) for unit in range(3))

    contacts = []
    for unit in range(3):
        for start in rng.choice(np.arange(0, 1000, 250), rng.integers(1, 4), replace=False):
            x = np.linspace(*(start + np.sort(rng.uniform(1, 249, 2))), rng.integers(8, 30))
            contacts.append(contact(np.column_stack([x, base(unit, x)]), UNITS[unit], UNITS[unit + 1]))
    places = rng.uniform((0, -100), (1000, 0), (rng.integers(0, 25), 2))
    sticks = [point(*place, UNITS[truth(*place)]) for place in places]
    covered = np.hstack([known.path[[0, -1], 0] for known in contacts]).reshape(-1, 2)
    free = [x for x in rng.uniform(0, 1000, 4) if not ((covered[:, 0] <= x) & (x <= covered[:, 1])).any()]
    faults = [fault((500, 0), (500, -100))] if throw else []
    return truth, SectionData(FRAME, sticks + drilled(truth, free), faults, contacts)
