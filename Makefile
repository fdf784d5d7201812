# Everything runs in .venv, which the first target that needs it sets up.
# The ROS 2 wheels are for Python 3.10 to 3.13, so the first of these that is one is taken.
FITS := -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python3.10; do \
  $$p $(FITS) && { echo $$p; exit; }; done; echo python3)
BIN := .venv/bin
READY := .venv/.ready

# A sourced ROS 2 would shadow the pinned wheels.
ifdef ROS_DISTRO
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
endif

.PHONY: demo test lint gazebo benchmarks model histories netns soak lowest faults

demo: $(READY)
	$(BIN)/cav-tap demo $(if $(filter-out -%,$(firstword $(ARGS)))$(filter %.yaml %.yml %.csv,$(ARGS)),,motorway --report demo.png) $(ARGS)

test: $(READY)
	$(BIN)/pytest $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

gazebo: $(READY)
	$(BIN)/cav-tap gazebo $(ARGS)

benchmarks: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

model histories netns soak lowest faults: $(READY)
	$(BIN)/python -m benchmarks.$@ $(ARGS)

$(READY): CMakeLists.txt package.xml pyproject.toml setup.py $(wildcard msg/*.msg kernels/*)
	@$(PYTHON) $(FITS) || { echo "The ROS 2 wheels need Python 3.10 to 3.13, and $(PYTHON) is not one: get one, as with 'uv python install 3.13' or conda, and run 'make PYTHON=/path/to/python3.13'." >&2; exit 1; }
	$(PYTHON) -m venv .venv
	@echo "Installing the ROS 2 wheels and building the messages; this takes a few minutes."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test]"
	touch $@
