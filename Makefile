# Every target sets up what it needs in .venv/, and does so again only when its inputs change.
PYTHON ?= python3
JOBS ?= auto
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet
BUILD_INPUTS := CMakeLists.txt package.xml pyproject.toml setup.py \
	$(wildcard action/* cmake/* launch/*.py msg/* requirements/*)

# The solver core is compiled in place, for the Python in .venv/ if there is one.
SYSCONFIG = $(shell $(or $(wildcard $(BIN)/python),$(PYTHON)) -c "import sysconfig; print(sysconfig.$1)")
CORE_NAME := _core$(call SYSCONFIG,get_config_var('EXT_SUFFIX'))
CORE := lcvx_guidance/planning/solvers/$(CORE_NAME)
CORE_SOURCES := $(wildcard core/*.c core/python/*.c)
CORE_FILES := $(CORE_SOURCES) $(wildcard core/*.h core/python/*.h)
CORE_FLAGS = $(shell cat core/flags) -isystem $(call SYSCONFIG,get_path('include')) -shared -fPIC
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wvla
ifeq ($(shell uname -s),Darwin)
CORE_FLAGS += -undefined dynamic_lookup
endif

# One test generates messages of its own, wherever there are ROS wheels to do that with.
ifeq ($(shell uname -sm),Linux x86_64)
GENERATORS := -r requirements/ros-build.txt
endif

.PHONY: demo test lint core sanitize clean

demo: .venv/demo.stamp $(CORE)
	$(BIN)/lcvx demo $(ARGS)

test: .venv/test.stamp $(CORE)
	@scripts/install_system_packages
	$(BIN)/pytest -n $(JOBS) --maxprocesses 6 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CORE_FILES)
	$(BIN)/cppcheck --quiet --std=c99 --library=python --enable=warning,style,performance,portability \
		--inline-suppr --error-exitcode=1 $(CORE_SOURCES)

core: $(CORE)

# Python itself is not instrumented, so the sanitizer's library has to be loaded first.
sanitize: .venv/test.stamp build/sanitized/$(CORE_NAME)
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		$(BIN)/python test/planning/solvers/sanitized.py build/sanitized/$(CORE_NAME)

clean:
	rm -rf .venv build lcvx_guidance.egg-info lcvx_guidance/action lcvx_guidance/msg lcvx_guidance/*.so
	rm -f $(CORE)

# A running node may have the old file open, so it is replaced and not overwritten.
$(CORE): $(CORE_FILES) core/flags
	$(CC) $(CORE_FLAGS) $(WARNINGS) $(CFLAGS) $(CORE_SOURCES) -lm -o $@.new.so
	@mv $@.new.so $@

build/sanitized/$(CORE_NAME): $(CORE_FILES) core/flags
	@mkdir -p $(@D)
	$(CC) $(CORE_FLAGS) -O1 -g $(WARNINGS) -Werror -fno-sanitize-recover=all \
		-fsanitize=address,undefined,float-cast-overflow $(CORE_SOURCES) -lm -o $@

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
