# Every target sets up what it needs in .venv/, and does so again only when its inputs change.
PYTHON ?= python3
JOBS ?= auto
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet
BUILD_INPUTS := CMakeLists.txt package.xml pyproject.toml setup.py \
	$(wildcard action/* cmake/* launch/*.py msg/* requirements/*)

# One test generates messages of its own, wherever there are ROS wheels to do that with.
ifeq ($(shell uname -sm),Linux x86_64)
GENERATORS := -r requirements/ros-build.txt
endif

.PHONY: demo test lint clean

demo: .venv/demo.stamp
	$(BIN)/lcvx demo $(ARGS)

test: .venv/test.stamp
	@scripts/install_system_packages
	$(BIN)/pytest -n $(JOBS) --maxprocesses 6 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build lcvx_guidance.egg-info lcvx_guidance/action lcvx_guidance/msg lcvx_guidance/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo.stamp: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing into .venv/ and compiling the messages. This takes a minute or two."
	$(PIP) --editable .
	@touch $@

.venv/test.stamp: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing into .venv/, with the test tools. This takes a few minutes."
	$(PIP) --editable ".[test,lint]" $(GENERATORS)
	@touch $@ .venv/demo.stamp
