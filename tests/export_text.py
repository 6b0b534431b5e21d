"""Small MAR-D exports for the tests."""

_NO_RESULT = "------E----"


def event(name, value, kind="1", *, flag="", held_for="RANDOM, CD", **data):
    """A row of .BEI. Prob is stale unless it is given."""
    columns = {
        "group": "",
        "law": "",
        "spread": 0,
        "prob": 1,
        "rate": 0,
        "tau": 0,
        "mission": 0,
        "init": "",
    } | data
    second = columns.pop("second", 0)
    shown = _NO_RESULT if value is None else value
    return ", ".join(map(str, [name, kind, *columns.values(), flag, second, shown, "Y", held_for]))


def sections(table, before=""):
    return "".join(f"P, {before}{name} =\n{text}\n^EOS\n" for name, text in table.items())


def export(events, trees, sequences=None, flags=None, tree_flags=None, **others):
    """Files by name. A sequence of the event tree E is its branches, or those and a flag set."""
    files = {"BEI": "P =\n" + "\n".join(events), "FTL": sections(trees), **others}
    rows = (f"{name}{', ' * 21}{(tree_flags or {}).get(name, '')}," for name in trees)
    files["FTA"] = "P, RANDOM/CD =\n" + "\n".join(rows)
    if sequences:
        split = {name: ([*text.split(";"), ""])[:2] for name, text in sequences.items()}
        rows = (f"{name}, CD{', ' * 18}{flag}," for name, (_, flag) in split.items())
        files["SQL"] = sections({name: f"{text} ." for name, (text, _) in split.items()}, "E, ")
        files["SQA"] = "P, E, RANDOM/CD\n=\n" + "\n".join(rows)
        files["ETA"] = "P =\nE, IE"
        files["BEI"] += "\n" + event("IE", 2, "N", init="I")
    if flags:
        files["CSI"] = sections({name: f"^PROBABILITY\n{rows}" for name, rows in flags.items()})
    return {f"P.{extension}": text for extension, text in files.items()}
