# Builds both sketches with Debian's gcc-avr, avr-libc and arduino-core-avr.
#   make                                   build/leds.hex and build/arm.hex
#   make flash-leds PORT=/dev/ttyACM0      needs avrdude; an old Nano also needs BAUD=57600
ARDUINO ?= /usr/share/arduino/hardware/arduino/avr
BUILD ?= build
BAUD ?= 115200

CORE := $(ARDUINO)/cores/arduino
LINK := libraries/ExobciLink
FLAGS := -mmcu=atmega328p -DF_CPU=16000000L -DDECIMAL_DIG=__DECIMAL_DIG__ -Os \
	-ffunction-sections -fdata-sections -I$(CORE) -I$(ARDUINO)/variants/standard \
	-I$(LINK)
CXX_FLAGS := $(FLAGS) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics
SHARED := frame ExobciLink main abi hooks wiring wiring_analog wiring_digital \
	HardwareSerial HardwareSerial0 Print
HEADERS := $(wildcard $(LINK)/*.h arm/*.h)
VPATH := $(LINK) $(CORE) leds arm

all: $(BUILD)/leds.hex $(BUILD)/arm.hex

flash-%: $(BUILD)/%.hex
	$(if $(PORT),,$(error Name the board's port, such as PORT=/dev/ttyACM0))
	avrdude -p atmega328p -c arduino -b $(BAUD) -P $(PORT) -U flash:w:$<:i

$(BUILD)/%.hex: $(BUILD)/%.elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(BUILD)/%.elf: $(BUILD)/%.o $(SHARED:%=$(BUILD)/%.o)
	avr-gcc -mmcu=atmega328p -Wl,--gc-sections $^ -lm -o $@

$(BUILD)/%.o: %.ino $(HEADERS) | $(BUILD)
	avr-g++ $(CXX_FLAGS) -Wall -Wextra -Werror -x c++ -c $< -o $@

$(BUILD)/%.o: %.cpp $(HEADERS) | $(BUILD)
	avr-g++ $(CXX_FLAGS) -c $< -o $@

$(BUILD)/%.o: %.c $(HEADERS) | $(BUILD)
	avr-gcc $(FLAGS) -std=gnu11 -c $< -o $@

$(BUILD):
	mkdir -p $@

.PHONY: all
.SECONDARY:
