"""What psatail does with each of SAPHIRE's files."""

from __future__ import annotations

INDEX, SOLVER_INPUT = "MARD", "JSINP"
LABELS = ("BED", "FTD", "GTD", "ETD", "ESD", "FAD", "SQD")
# Post-processing rules, with the names in the header of a section.
RULES = {
    "FAY": (),
    "FAS": (),
    "ETY": ("event tree",),
    "SQY": ("event tree", "sequence"),
    "FTY": ("fault tree",),
}
# These can change results in SAPHIRE, and are read only to warn of what they hold.
LEFT_OUT = {
    "SQP": "partition rules",
    "ETP": "partition rules",
    "FAP": "partition rules",
    "FAL": "large-early-release rules",
    "BET": "event transformations",
}
_MODEL = ("BEI", "BEC", "BER", "FTL", "FTA", "SQL", "SQA", "ETA", "ETL", "ETR", "CSI")
READ = (SOLVER_INPUT, *_MODEL, *LABELS, *RULES, *LEFT_OUT)

# Notes, categories and stored results, and data that the files above repeat or have resolved.
DESCRIPTIVE = (
    *("BEA", "BECAT", "BECATW", "BECW", "BEDA", "BEG", "BEH", "BEMD", "BEMDA", "BEMT", "BEN"),
    *("BERN", "BERW", "CSA", "CSD", "EGD", "EGI", "ESC", "ESI", "EST", "ETT", "FAA", "FAC", "FAO"),
    *("FAT", "FAU", "FTC", "FTT", "GTA", "HID", "MTD", "PHD", "SQC", "JSCUT"),
)


def extension(name: str) -> str:
    return name.upper().removesuffix(".GZ").rpartition(".")[2]
