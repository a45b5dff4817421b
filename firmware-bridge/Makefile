# The targets are described in docs/bridge.md. All output goes to $(BUILD).

# Hidden, because the Arduino tools copy every other folder beside the sketch.
BUILD ?= .build
SEED ?= 1
CHIPS ?= 1
FQBN ?= arduino:avr:uno
ARDUINO_HARDWARE ?= /usr/share/arduino/hardware
SIMAVR_INCLUDE ?= /usr/include/simavr

CFLAGS ?= -O2 -g
STRICT := -std=c99 -Wall -Wextra -Wconversion -Wshadow -Werror -pedantic -Isrc
SANITIZERS := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all

CORE := $(wildcard src/*.c)
RIG := host/chip.c host/rig.c
BOARD := $(CORE) $(RIG) host/simulation.c
HEADERS := $(wildcard src/*.h host/*.h test/*.h)
# A header to put before the sketch, such as test/blocking_serial.h.
PRELUDE ?=
SKETCH := $(BUILD)/arduino-$(subst :,-,$(FQBN))-$(CHIPS)$(basename $(notdir $(PRELUDE)))
SOURCE := $(SKETCH)-source/firmware-bridge
# Debian 12's Arduino core uses DECIMAL_DIG, which its avr-gcc 5.4 leaves undefined in C++.
SKETCH_FLAGS := -DBRIDGE_CHIPS=$(CHIPS) -DDECIMAL_DIG=__DECIMAL_DIG__

.PHONY: host test sanitize freestanding arduino uno lint clean
.DELETE_ON_ERROR:

host: $(BUILD)/bridge-host

test: $(BUILD)/rules $(BUILD)/unit $(BUILD)/fuzz
	$(BUILD)/rules
	$(BUILD)/unit
	$(BUILD)/fuzz $(SEED)

sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitized CFLAGS='-g $(SANITIZERS)' host test

# The core may call nothing but the board, memcpy and memset.
freestanding: $(CORE) $(HEADERS)
	@mkdir -p $(BUILD)
	$(CC) $(STRICT) -Os -ffreestanding -fno-stack-protector -fno-pic -nostdlib -r $(CORE) -o $(BUILD)/core.o
	nm -u $(BUILD)/core.o > $(BUILD)/core.imports
	! grep -vE ' (board_[a-z_]+|memcpy|memset)$$' $(BUILD)/core.imports

# First the core with every warning, now that int has 16 bits; then the sketch, by the IDE's own builder.
arduino: $(SKETCH)/firmware-bridge.ino.elf
	avr-size $<

$(SKETCH)/firmware-bridge.ino.elf: firmware-bridge.ino $(CORE) $(HEADERS)
	@mkdir -p $(SKETCH) $(SOURCE)
	cp -r src $(SOURCE)
	cat $(PRELUDE) firmware-bridge.ino > $(SOURCE)/firmware-bridge.ino
	avr-gcc -mmcu=atmega328p $(STRICT) -fsyntax-only $(CORE)
	arduino-builder -hardware $(ARDUINO_HARDWARE) -hardware /usr/share/arduino-builder -tools /usr/bin -fqbn $(FQBN) \
	  -prefs 'compiler.cpp.extra_flags=$(SKETCH_FLAGS)' -build-path $(abspath $(SKETCH)) $(SOURCE)/firmware-bridge.ino

uno: $(BUILD)/uno

lint:
	clang-format --dry-run --Werror firmware-bridge.ino $(wildcard src/*.[ch] host/*.[ch] test/*.[ch])

clean:
	rm -rf $(BUILD)

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

$(BUILD)/bridge-host: $(call objects,$(BOARD) host/options.c host/main.c)
$(BUILD)/rules: $(call objects,$(BOARD) test/rules.c)
$(BUILD)/unit: $(call objects,$(BOARD) test/gateway.c test/unit.c)
$(BUILD)/fuzz: $(call objects,$(BOARD) test/gateway.c test/fuzz.c)
$(BUILD)/uno: $(call objects,$(RIG) test/uno.c)
$(BUILD)/uno: LDLIBS += -lsimavr
$(BUILD)/test/uno.o: CPPFLAGS += -isystem $(SIMAVR_INCLUDE)

$(addprefix $(BUILD)/,bridge-host rules unit fuzz uno):
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LDLIBS) -lm -o $@

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(STRICT) -Ihost $(CPPFLAGS) $(CFLAGS) -c $< -o $@
