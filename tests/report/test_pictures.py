from pathlib import Path

import pytest
from lxml import etree

import psatail
from psatail.report.event_paths import _columns
from psatail.runtime import limits
from psatail.text import show_column
from small_models import event_tree, fault_tree

EXAMPLES = Path(__file__).parents[2] / "open-psa-models"


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "model.xml").write_text(text, encoding="utf-8")
        return psatail.load(tmp_path / "model.xml")

    return read


def texts(picture):
    return etree.fromstring(picture.svg).xpath("//*[local-name()='text']/text()")


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0.5, 0.125, 12.0], ["0.500", "0.125", "12.000"]),
        ([0.5, 1.25e-7, 0.0], ["5.00e-01", "1.25e-07", "0"]),
        ([123456.0, 1.00001], ["1.23456e+05", "1.00001e+00"]),
        ([0.25, 1 - 1e-9, float("inf"), None, 1200], ["0.25", "0.999999999", "inf", "", "1,200"]),
    ],
)
def test_a_column_has_one_number_format(values, shown):
    assert show_column(values) == shown


def test_success_is_upward_whatever_the_order_of_the_file(load):
    swapped = event_tree().replace('state="yes"', 'state="failure"')
    shown = texts(psatail.draw_event_tree(load(swapped.replace('state="no"', 'state="success"'))))
    assert shown[-9:][::3] == ["melt", "leak", "ok"]
    assert shown[-9:][2::3] == ["5.00e-02", "1.50e-01", "1.80e+00"]


def test_labels_head_an_event_tree():
    plant = psatail.load(EXAMPLES / "example-plant.xml")
    shown = " ".join(texts(psatail.draw_event_tree(plant, "Loss of off-site power")))
    assert "IE-LOOP 0.03 Emergency power EPS Auxiliary feedwater AFW" in shown
    assert "LOOP-06 CD-LATE" in shown
    with pytest.raises(psatail.InputError, match="6 initiators"):
        psatail.draw_event_tree(plant)


def test_paths_in_opposite_orders_repeat_a_column():
    assert "".join(_columns([("a", "b"), ("b", "a")], ["a", "b"])) in ("aba", "bab")


def test_a_shared_gate_is_opened_once(load, tmp_path):
    gates = {"top": ("or", "xy"), "x": ("and", "sa"), "y": ("and", "sb"), "s": ("or", ["c", "<d>"])}
    top = load(fault_tree(gates, {"a": 0.1, "b": 0.2, "c": 0.3, "<d>": 0.4})).top()
    picture = psatail.draw_fault_tree(top)
    assert [texts(picture).count(name) for name in ("s", "<d>", "0.4")] == [2, 1, 1]
    assert texts(psatail.draw_fault_tree(top, levels=1)) == ["top", "x", "y"]
    picture.write(tmp_path / "top.svg")
    assert (tmp_path / "top.svg").read_text("utf-8") == picture.svg


def test_a_plot_has_no_empty_bar(load):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    top = load(fault_tree({"top": ("or", "abc")}, {"a": 0.5, "b": 0.2, "c": 0.0})).top()
    figure = psatail.importance(top).plot()
    # Of 0.6 in all, 0.4 goes without a, and 0.1 without b.
    assert [bar.get_width() for bar in figure.axes[0].patches] == pytest.approx([4 / 6, 1 / 6])
    pyplot.close(figure)


def test_the_plot_of_a_total_gives_frequencies_and_percentiles():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    total = psatail.load(EXAMPLES / "example-plant.xml").total("CD-*")
    sampled = psatail.uncertainty(total, samples=200, rng=1)
    [axes] = sampled.plot().axes
    marks = dict(text.get_text().strip().split(": ") for text in axes.texts)
    assert axes.get_xlabel() == "frequency"
    assert float(marks["95%"]) == pytest.approx(sampled.quantiles[0.95], rel=0.01)
    assert total.cut_sets(cutoff=1e-9).plot().axes[0].get_xlabel().startswith("frequency")
    pyplot.close("all")


def test_progress_says_how_much_is_left():
    total = psatail.load(EXAMPLES / "example-plant.xml").total("CD-*")
    stages = []
    with limits.using(limits.current()._replace(progress=lambda stage, *_: stages.append(stage))):
        psatail.sweep(total, scales=[1, 2, 3], cutoffs=[1e-8])
        psatail.uncertainty(total, samples=200, rng=1)
    assert "part 2 of 3" in stages
    assert "200 of 200 draws, about 0 s left" in stages


def test_a_wide_event_tree_stays_narrow(load):
    names = [f"system-{number}" for number in range(30)]
    steps = '<sequence name="ok"/>'
    for name in reversed(names):
        steps = (
            f'<fork functional-event="{name}"><path state="success"><collect-expression>'
            f'<float value="0.5"/></collect-expression>{steps}</path></fork>'
        )
    declared = "".join(f'<define-functional-event name="{name}"/>' for name in names)
    model = load(
        '<opsa-mef><define-initiating-event name="trip" event-tree="response"/>'
        f'<define-event-tree name="response">{declared}<define-sequence name="ok"/>'
        f"<initial-state>{steps}</initial-state></define-event-tree></opsa-mef>"
    )
    picture = psatail.draw_event_tree(model)
    assert int(etree.fromstring(picture.svg).get("width")) < 1200
    assert texts(picture)[:30] == names
    assert texts(picture)[-1] == f"{0.5**30:.2e}"
