# make check        builds the model, and compares it with the vectors in VECTORS
# make library      build/libcosetshape_model.a and .so
# make scoreboard   runs dpi/scoreboard_tb.sv under Verilator, on the module DUT in the files RTL
# make mex          builds the gateway for Octave, and runs mex/example.m

CFLAGS ?= -std=c99 -O3 -Wall -Wextra -pedantic
VECTORS ?= check/vectors

MODE ?= 0
FRAMES ?= 200
SEED ?= 1
DUT ?= decoder_$(MODE)
RTL ?= build/rtl/decoder_$(MODE).v
COSETSHAPE ?= cosetshape
# The Verilator from PyPI is called verilator-cli, and needs the first two flags.
VERILATOR ?= $(if $(shell command -v verilator-cli),verilator-cli,verilator)
VERILATOR_FLAGS ?= -MAKEFLAGS CFG_CXXFLAGS_PCH_I=-include -MAKEFLAGS CFG_CXXFLAGS_COROUTINES=-fcoroutines \
    -MAKEFLAGS OPT_GLOBAL=-O0 -MAKEFLAGS OPT_FAST=-O1

OCTAVE ?= octave-cli
MKOCTFILE ?= mkoctfile

OBJECTS := $(patsubst %.c,build/%.o,$(wildcard cosetshape_*.c))
ARCHIVE := build/libcosetshape_model.a

.PHONY: check library scoreboard mex clean

check: build/self_check
	build/self_check "$(VECTORS)"

library: $(ARCHIVE) build/libcosetshape_model.so

build/%.o: %.c $(wildcard cosetshape_*.h)
	@mkdir -p build
	$(CC) $(CFLAGS) -fPIC -c $< -o $@

$(ARCHIVE): $(OBJECTS)
	$(AR) rcs $@ $^

build/libcosetshape_model.so: $(OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared $^ -o $@

build/self_check: check/self_check.c check/tap_formats.h $(ARCHIVE)
	$(CC) $(CFLAGS) $(LDFLAGS) $< $(ARCHIVE) -o $@

# Our own decoder is the design unless you name yours. Only this step needs Python.
build/rtl/decoder_%.v: scheme.toml
	$(COSETSHAPE) rtl scheme.toml$(if $(shell grep '^\[\[mode]]' scheme.toml),:$*) \
	    --core decoder --posteriors --name decoder_$* --out build/rtl

scoreboard: $(ARCHIVE) $(RTL)
	rm -f build/scoreboard/scoreboard
	$(VERILATOR) --binary --timing --timescale 1ns/1ps -j 0 $(VERILATOR_FLAGS) -Wno-fatal \
	    -Mdir build/scoreboard -o scoreboard --top-module scoreboard_tb -GMODE=$(MODE) -DDUT=$(DUT) \
	    -Idpi dpi/cosetshape_model_pkg.sv dpi/scoreboard_tb.sv $(RTL) -LDFLAGS ../../$(ARCHIVE) \
	    > build/scoreboard.log
	build/scoreboard/scoreboard +frames=$(FRAMES) +seed=$(SEED)

mex: $(ARCHIVE)
	$(MKOCTFILE) --mex -o build/cosetshape_mex.mex mex/cosetshape_mex.c $(ARCHIVE)
	$(OCTAVE) --norc --path build mex/example.m

clean:
	rm -rf build
