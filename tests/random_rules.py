"""Random post-processing rules: valid ones with their meaning, and damaged text."""

import warnings

from psatail.formats.saphire.rules import parse_rules, rule_text
from psatail.runtime.findings import Findings

_PIECES = [*"*+~/()=;|\n\r\t\0\x85\ufeff\\'\"{}%", "if ", " then ", " endif ", " else ", " elsif "]
_PIECES += ["init(", "M0", "M0 = ", "always", "DeleteRoot", "AddEvent", "AddConvolEvent", "é", "İ"]


def condition(rng, names, macros, depth=2):
    """Its text, and its test of a set of names and an initiator."""
    kind = rng.randrange(7 if depth else 4)
    if kind == 0 and macros:
        return rng.choice(list(macros.items()))
    if kind == 1:
        name = rng.choice(["I0", "I1"])
        return rng.choice([f"init({name})", name]), lambda _, initiator: initiator == name
    if kind < 4:
        name = rng.choice(names)
        return name, lambda held, _: name in held
    if kind == 4:
        text, test = condition(rng, names, macros, depth - 1)
        return f"~{text}", lambda *case: not test(*case)
    texts, tests = zip(*(condition(rng, names, macros, depth - 1) for _ in range(2)), strict=True)
    sign, joined = (" * ", all) if kind == 5 else (" +\n", any)
    return f"({sign.join(texts)})", lambda *case: joined(test(*case) for test in tests)


def action(rng, names, macros, depth):
    """Its text, and what it makes of a set: another set, or None."""
    kind, name = rng.randrange(7 if depth else 6), rng.choice(names)
    opposite = name[1:] if name[0] == "/" else f"/{name}"
    if kind == 0:
        return "DeleteRoot;", lambda *_: None
    if kind < 4:
        return f"DELETEEVENT = {name};", lambda held, _: held - {name}
    if kind < 6:
        return f"AddEvent={name};", lambda held, _: None if opposite in held else held | {name}
    return rule(rng, names, macros, depth - 1)


def in_turn(steps):
    def apply(held, initiator):
        for _, step in steps:
            held = None if held is None else step(held, initiator)
        return held

    return "\n".join(text for text, _ in steps), apply


def rule(rng, names, macros, depth=1):
    text, cases = "", []
    for word in ["if", *rng.choice([[], ["elseif"], ["ELSIF", "else"]])]:
        asked, test = condition(rng, names, macros) if word != "else" else ("", lambda *_: True)
        body, apply = in_turn([action(rng, names, macros, depth) for _ in range(rng.randrange(3))])
        text += f"{word} {asked} {'then' if asked else ''} | a comment; if\n{body}\n"
        cases.append((test, apply))

    def first(*case):
        return next((apply(*case) for test, apply in cases if test(*case)), case[0])

    return text + "endif", first


def rules(rng, names):
    asked, test = condition(rng, names, {})
    text, apply = in_turn([rule(rng, names, {"M0": test}) for _ in range(rng.randint(1, 3))])
    return f"m0 = {asked};\n{text}\n", apply


def damaged(rng, text):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        end = min(len(text), start + rng.choice([0, 0, 1, 3, 30]))
        repeats = rng.choice([1, 1, 1, 2, 100])
        text = text[:start] + rng.choice([*_PIECES, "", text[start:end]]) * repeats + text[end:]
    return text


def check_damaged_rules(rng):
    """Damaged text is refused at one of its lines, or it reads back from its written form."""
    text = damaged(rng, rules(rng, ["A", "B-1", "/C", "F&B/X"])[0])
    findings = Findings()
    with warnings.catch_warnings(action="error"):
        found = parse_rules(text, "x.FAY", 5, findings)
    for _, place in [*findings.errors, *findings.warnings]:
        assert place.file == "x.FAY", text
        assert 5 <= place.line <= 5 + text.count("\n") + text.count("\r"), text
    written = [rule_text(one) for one in found]
    again = parse_rules("\n".join(written), "y", 1, later := Findings())
    assert not later.errors, text
    assert [rule_text(one) for one in again] == written, text
    return bool(findings.errors)
