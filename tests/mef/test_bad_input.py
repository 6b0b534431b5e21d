"""Each fault is reported with its line, its element and its cause."""

import gzip
import random
import re

import pytest

import psatail
from command_line import run
from mef_text import (
    ABC,
    collect,
    define,
    end,
    event,
    fork,
    gate,
    group,
    initiator,
    load_quietly,
    mef,
    ref,
    tag,
    tree,
)

USES_X = gate("top", tag("or", "x", "a"))


def number(text):
    return event("x", f'<float value="{text}"/>')


def started(*steps, **options):
    return tree(*steps, **options), initiator()


def alignment(fraction, *steps):
    return define("alignment", "A", define("phase", "P", *steps, time_fraction=fraction))


# The fault is in the first part, which stands on line 2.
FAULTS = {
    r"gate 'g'.*cycle: g -> h -> g": (
        gate("g", tag("or", "a", tag("and", "h", "b"))),
        gate("h", "g"),
    ),
    r"gate 'g'.*cycle: g -> g": (gate("g", tag("not", "g")),),
    r"gate 'g': gate 'tpo' is not defined; did you mean 'top'": (
        gate("g", ref("gate", "tpo")),
        gate("top", "a"),
    ),
    r"'a' is a basic event, not a gate": (gate("g", ref("gate", "a")),),
    r"house event 'h' is not defined": (gate("g", ref("house-event", "h")),),
    r"basic event 'x'.*'NaN' is not a finite": (number("NaN"), USES_X),
    r"basic event 'x'.*'1e999' is not a finite": (number("1e999"), USES_X),
    r"'0,1' has a comma": (number("0,1"), USES_X),
    r"'1_0' is not a number": (number("1_0"), USES_X),
    r"'x' has the probability 1.5": (number("1.5"), USES_X),
    r"'x' has the probability -0.1": (event("x", tag("neg", 0.1)), USES_X),
    r"basic event 'x'.*log": (event("x", tag("log", -1)), USES_X),
    r"parameter 'p' is not defined": (event("x", ref("parameter", "p")), USES_X),
    r"parameter 'p' is defined through itself": (define("parameter", "p", ref("parameter", "p")),),
    r"<flaot> is not allowed.*did you mean 'float'": (event("x", '<flaot value="1"/>'), USES_X),
    r"<float> has no attribute 'vaule'; did you mean 'value'": (event("x", '<float vaule="1"/>'),),
    r"<Or> is not allowed.*did you mean 'or'": (gate("g", tag("Or", "a")),),
    r"<or> has no attribute 'min'": (gate("g", tag("or", "a", min=2)),),
    r"<event> has no attribute 'negated'": (gate("g", tag("or", ref("event", "a", negated=1))),),
    r"<gate> is not allowed in <event>": (gate("g", tag("or", tag("event", "<gate/>", name="a"))),),
    r"has no attribute 'rol'": (gate("g", "a", rol="private"),),
    r'role="Private" is unknown': (gate("g", "a", role="Private"),),
    r"did you mean 'define-gate'": (define("gates", "g", "a"),),
    r"text '0.5' stands outside": ('<define-basic-event name="x">0.5</define-basic-event>',),
    r"takes one formula, not 2": (define("gate", "g", "a", "b"),),
    r"<define-gate> is empty": (define("gate", "g"),),
    r"<and> has no arguments": (gate("g", tag("and")),),
    r"<not> takes 1 argument, not 2": (gate("g", tag("not", "a", "b")),),
    r"needs the attribute min": (gate("g", tag("atleast", "a", "b")),),
    r"give a whole number": (gate("g", tag("atleast", "a", "b", min=1.5)),),
    r"min=2 above max=1": (gate("g", tag("cardinality", "a", "b", min=2, max=1)),),
    r"<exponential> takes 2 arguments, not 1": (event("x", tag("exponential", 1)),),
    r"must end with a default": (event("x", tag("switch", tag("case", 1, 0.1))),),
    r"no native code": (event("x", ref("extern-function", "f")),),
    r"give true or false": (define("house-event", "h", '<constant value="on"/>'),),
    r"did you mean 'MGL'": (group("mgl", "xy", 0.1, 0.1),),
    r"at least 2 members": (group("MGL", "x", 0.1, 0.1),),
    r"levels \[2, 3\]": (group("MGL", "xy", 0.1, 0.1, 0.1),),
    r"factor of level 2 is 1.5": (group("MGL", "xy", 0.1, 1.5),),
    r"phi-factors sum to 0.9": (group("phi-factor", "xy", 0.1, 0.5, 0.4),),
    r"'x' is already a member": (group("MGL", "xx", 0.1, 0.1),),
    r"past the limit of 65,536 events": (
        group("MGL", [f"m{i}" for i in range(40)], 0.1, *[0.1] * 39),
    ),
    r"event tree 'U' is not defined": (initiator(tree="U"),),
    r"functional event 'H' is not defined": started(fork("H", ok=[end("S")])),
    r"sequence 'Q' is not defined": started(end("Q")),
    r"must end in a <fork>": started(collect("a")),
    r"nothing may follow <sequence>": started(end("S"), collect("a")),
    r'direction="backward" is not supported': started(
        tag("set-basic-event", 0.1, name="a", direction="backward"), end("S")
    ),
    r"'a' is a basic event, not a house event": started(
        tag("set-house-event", True, name="a"), end("S")
    ),
    r"setting gate 'g' makes it depend on itself": (
        *started(tag("set-gate", tag("or", "g", "b"), name="g"), collect("g"), end("S")),
        gate("g", "a"),
    ),
    r"collect-expression> is -1": started(collect(-1), end("S")),
    r"must be the only link of a sequence": (
        *started(ref("event-tree", "U"), end("S")),
        tree(end("S"), name="U"),
    ),
    r"leads back to itself": started(
        ref("branch", "B"), more=define("branch", "B", ref("branch", "B"))
    ),
    r"frequency of initiating event 'I' is -2": (initiator("I", -2), tree(end("S"))),
    r"frequency of initiating event 'I' depends on itself": (
        initiator("I", ref("consequence", "C")),
        tree(end("S")),
        define("consequence", "C", ref("initiating-event", "I"), end("S")),
    ),
    r"group 'G' contains itself": (
        define("consequence-group", "G", ref("consequence-group", "G")),
    ),
    r"time fractions sum to 0.5": (alignment(0.5),),
    r"no meaning in a phase": (alignment(1, collect("a")),),
    r"nested past the limit of 256": (
        gate("g", "<not>" * 300 + "<event name='a'/>" + "</not>" * 300),
    ),
    r"not well formed": ("<define-gate name=g>",),
    r"only local files": ('<include file="https://models.invalid/m.xml"/>',),
    r"no such regular file": ('<include file="absent.xml"/>',),
    r"includes itself": ('<include file="m0.xml"/>',),
}


@pytest.mark.parametrize("message", FAULTS)
def test_one_fault_gives_one_message(refused, message):
    (problem,) = refused(*FAULTS[message], ABC)
    assert re.search(message, problem.message), problem.message
    assert problem.place.line == 2


def test_check_lists_every_problem_in_one_run(saved):
    path = saved(
        mef(
            gate("loop", "loop"),
            gate("top", tag("or", ref("gate", "absent"), "x", "y", tag("nto", "a"), "loose")),
            event("x", 2.0),
            event("y", tag("sqrt", -1)),
            *started(end("Q")),
            ABC,
        )
    )
    outcome = run("check", path, "--format", "json")
    (result,) = outcome.json["results"]
    assert outcome.status == 2
    assert [int(error.split(":")[1]) for error in result["errors"]] == [2, 3, 3, 4, 5, 6]
    assert all(problem in outcome.err for problem in result["errors"] + result["warnings"])
    assert "'loose'" in result["warnings"][0]


def test_check_gives_sizes_and_strict_fails_on_a_warning(saved):
    path = saved(mef(USES_X, event("x"), ABC))
    outcome = run("check", path, "--format", "json")
    (result,) = outcome.json["results"]
    assert (outcome.status, result["top"], len(result["warnings"])) == (0, "top", 1)
    assert {key: size for key, size in result["sizes"].items() if size} == {
        "gates": 1,
        "basic_events": 4,
        "unused_events": 2,
    }
    assert run("check", path, "--strict").status == 1
    assert run("check", saved(mef(gate("top", "a"), ABC)), "--strict").status == 0


def test_lines_are_exact_in_long_files(refused):
    padding = "<!-- <a> \n -->\n" * 40_000
    (problem,) = refused(padding, gate("g", "<or>\n\n<gate name='absent'/>\n\n</or>"))
    assert problem.place.line == 80_005


def doubling(kind, call, last):
    chain = [define(kind, f"n{i}", call(f"n{i + 1}")) for i in range(80)]
    return "".join([*chain, define(kind, "n80", last)])


def test_too_many_paths_or_instructions_are_refused_before_the_walk(refused):
    def both(name):
        return fork("F", one=[ref("branch", name)], two=[ref("branch", name)])

    (problem,) = refused(*started(ref("branch", "n0"), more=doubling("branch", both, end("S"))))
    assert "limit of 200,000 paths" in problem.message
    rules = doubling("rule", lambda name: ref("rule", name) * 2, collect(1))
    (problem,) = refused(*started(ref("rule", "n0"), end("S")), rules)
    assert "limit of 5,000,000 instructions" in problem.message


def entities(count):
    chain = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(count))
    return f'<!DOCTYPE x [<!ENTITY e0 "0123456789">{chain}]>' + mef(f"<label>&e{count};</label>")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("name,value\n", "not XML"),
        ("<html/>", "not a MEF model"),
        (b"\x7fELF\x02\x01\x01\0\0\0\xff", "not a text file"),
        (gzip.compress(mef(ABC).encode())[:-20], "gzip data are damaged"),
        ('<?xml version="1.0" encoding="rot13"?><opsa-mef/>', "encoding 'rot13' is unknown"),
        (
            '<!DOCTYPE x [<!ENTITY e SYSTEM "m0.xml">]><opsa-mef>&e;</opsa-mef>',
            "external entity 'e'",
        ),
        (entities(12), "entities expand past the limit"),
    ],
)
def test_files_that_are_no_model(saved, content, message):
    with pytest.raises(psatail.InputError, match=message):
        psatail.load(saved(content))


def test_the_size_limit_holds_after_decompression(saved):
    with pytest.raises(psatail.InputError, match="limit of 256 MiB"):
        psatail.load(saved(gzip.compress(b" " * 2**22) * 100))


@pytest.mark.parametrize("name", ["event-tree.xml", "safety-function.xml"])
def test_a_damaged_model_loads_or_gives_an_input_error(own_models, saved, name):
    text = (own_models / name).read_text()
    lines, words = text.splitlines(), sorted(set(re.findall(r"[\w.-]+", text)))
    rng = random.Random(0)
    refusals = 0
    for _ in range(120):
        damaged = list(lines)
        for at in rng.sample([i for i, line in enumerate(lines) if line.endswith("/>")], 2):
            word = rng.choice(re.findall(r"[\w.-]+", lines[at]))
            renamed = lines[at].replace(word, rng.choice([*words, "", "-1"]))
            damaged[at] = rng.choice(["", lines[at] * 2, renamed, renamed])
        try:
            load_quietly(saved("\n".join(damaged), "damaged.xml"))
        except psatail.InputError as error:
            refusals += 1
            assert all(problem.place for problem in error.problems), error  # noqa: PT017
    assert 50 < refusals < 120


def test_a_file_too_large_for_the_memory_limit_is_not_parsed(saved):
    outcome = run("check", saved(mef(" " * 9 * 2**20)), "--memory", "100M")
    assert (outcome.status, "reading the model reached the memory" in outcome.err) == (3, True)


def test_many_large_groups_are_refused_before_they_expand(refused):
    groups = (
        group("MGL", [f"m{g}-{i}" for i in range(16)], 0.1, *[0.1] * 15, name=f"G{g}")
        for g in range(20)
    )
    assert "limit of 1,000,000 events" in refused(*groups)[0].message
