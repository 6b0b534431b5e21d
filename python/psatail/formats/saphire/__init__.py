"""Reads SAPHIRE's models: the solver's input (.JSInp) and the MAR-D export."""
