"""Made-up maps of square properties."""

import alces

HERD = {"calf": 50, "yearling": 40, "cow": 105, "bull": 105}


def box(west, south, east, north):
    return f"POLYGON (({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def on_map(outlines, like="koppang", owners=None, **settings):
    """A patch for each outline, with koppang's density on 100 km². Keys have two underscores for each dot."""
    from alces.abm.geography import outlined

    keys = {"patches.all": "unset"}
    for name, outline in outlines.items():
        size = outlined(outline).area / 100
        herd = {stage: size * count for stage, count in HERD.items()}
        keys[f"patches.{name}"] = {"outline": outline, "area": 0.2 * size, "initial_stock": herd}
    for owner, held in (owners or {name: [name] for name in outlines}).items():
        keys[f"landowners.{owner}"] = {"patches": held, "rate": 0.12}
    landscape = alces.load_scenario(like, keys)
    return alces.load_scenario(landscape, {key.replace("__", "."): value for key, value in settings.items()})


def squares(columns, rows=1, side=10, **settings):
    outlines = {
        f"p{row * columns + column}": box(side * column, side * row, side * (column + 1), side * (row + 1))
        for row in range(rows)
        for column in range(columns)
    }
    return on_map(outlines, **settings)


def commons(count, away, like="koppang", **settings):
    """Equal owners without a map. The share `away` of each herd is hunted by the others, in equal parts."""
    names = [f"p{number}" for number in range(count)]
    keys = {"patches.all": "unset"}
    for name in names:
        visits = {other: away / (count - 1) for other in names if other != name}
        keys[f"patches.{name}"] = {"area": 0.2, "initial_stock": HERD, "hunted_in": visits}
        keys[f"landowners.{name}.rate"] = 0.12
    landscape = alces.load_scenario(like, keys)
    return alces.load_scenario(landscape, {key.replace("__", "."): value for key, value in settings.items()})
