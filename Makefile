# Everything runs in .venv, which the first target that needs it sets up.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# A sourced ROS 2 would shadow the pinned wheels.
ifdef ROS_DISTRO
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
endif

.PHONY: demo test lint gazebo benchmarks model histories netns soak

demo: $(READY)
	$(BIN)/cav-tap demo $(if $(filter-out -%,$(firstword $(ARGS)))$(filter %.yaml %.yml %.csv,$(ARGS)),,road) $(ARGS)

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

model histories netns soak: $(READY)
	$(BIN)/python -m benchmarks.$@ $(ARGS)

$(READY): CMakeLists.txt package.xml pyproject.toml setup.py $(wildcard msg/*.msg kernels/*)
	$(PYTHON) -m venv .venv
	@echo "Installing the ROS 2 wheels and building the messages; this takes a few minutes."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test]"
	touch $@
