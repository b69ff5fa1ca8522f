# Simulates the core in the folder above. Needs Icarus Verilog, and a Python with cocotb 2.
PYTHON ?= python3

.PHONY: sim
sim:
	$(PYTHON) run.py
