"""Runs generated C and Verilog, as they are on disk, against the model."""
