"""Draws the manual's pictures from the example models, into docs/pictures."""

from pathlib import Path

import matplotlib

import psatail

ROOT = Path(__file__).parent.parent
MODELS, PICTURES = ROOT / "open-psa-models", ROOT / "docs" / "pictures"
# Text stays text, which keeps the files small, and the same picture gives the same bytes.
SVG_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "psatail"}


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    feeds = psatail.load(MODELS / "power-distribution.xml").top()
    trip = psatail.load(MODELS / "safety-function.xml").top()
    plant = psatail.load(MODELS / "example-plant.xml")
    cdf = plant.total("CD-*")
    psatail.draw_fault_tree(feeds).write(PICTURES / "fault-tree.svg")
    psatail.draw_event_tree(plant, "IE-LOOP").write(PICTURES / "event-tree.svg")
    results = {
        "total": cdf.probability(),
        "importance": psatail.importance(cdf),
        "uncertainty": psatail.uncertainty(cdf, rng=0),
        "curve": psatail.curve(trip, until=17520),
    }
    with matplotlib.rc_context(SVG_SETTINGS):
        for name, result in results.items():
            result.plot().savefig(PICTURES / f"{name}.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
