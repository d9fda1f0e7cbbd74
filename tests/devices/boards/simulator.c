/* An Arduino Uno in simavr, as a library that simulator.py steps. Time is counted in cycles. */
#include <simavr/avr_adc.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdlib.h>
#include <string.h>

enum { PINS = 14 };

typedef struct Board Board;
typedef struct {
  Board *board;
  int number, level;
} Pin;
struct Board {
  avr_t *avr;
  Pin pins[PINS];
  void (*on_edge)(int pin, int level, uint64_t cycle);
  uint8_t sent[4096];
  int sent_count;
};

static avr_irq_t *pin_irq(Board *board, int pin) {
  return avr_io_getirq(board->avr, AVR_IOCTL_IOPORT_GETIRQ(pin < 8 ? 'D' : 'B'), pin % 8);
}

static avr_irq_t *uart_irq(Board *board, int which) {
  return avr_io_getirq(board->avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

static void on_pin(avr_irq_t *irq, uint32_t value, void *context) {
  Pin *pin = context;
  if (pin->level == (int)(value & 1)) return;
  pin->level = value & 1;
  pin->board->on_edge(pin->number, pin->level, pin->board->avr->cycle);
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *context) {
  Board *board = context;
  if (board->sent_count < (int)sizeof board->sent) board->sent[board->sent_count++] = value;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles) {}

static avr_cycle_count_t end_sleep(avr_t *avr, avr_cycle_count_t when, void *context) {
  return when + 16;
}

Board *board_open(const char *elf, void (*on_edge)(int, int, uint64_t)) {
  elf_firmware_t firmware = {0};
  if (elf_read_firmware(elf, &firmware)) return NULL;
  Board *board = calloc(1, sizeof *board);
  board->on_edge = on_edge;
  avr_t *avr = board->avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;
  avr->sleep = skip_sleep;
  /* Or simavr polls D2 and D3 every cycle, for interrupts that neither sketch uses. */
  for (int line = 0; line < 2; line++) avr_extint_set_strict_lvl_trig(avr, line, 0);
  avr->vcc = avr->avcc = avr->aref = 5000;
  uint32_t no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr_irq_register_notify(uart_irq(board, UART_IRQ_OUTPUT), on_byte, board);
  for (int pin = 2; pin < PINS; pin++) {
    board->pins[pin] = (Pin){board, pin, 0};
    avr_irq_register_notify(pin_irq(board, pin), on_pin, &board->pins[pin]);
  }
  return board;
}

void board_close(Board *board) {
  avr_terminate(board->avr);
  free(board);
}

/* Returns the cycle count, or 0 if the firmware crashed. */
uint64_t board_run(Board *board, uint64_t cycles) {
  uint64_t end = board->avr->cycle + cycles;
  /* A sleeping core skips to its next timer, so one must fall due at the end. */
  avr_cycle_timer_register(board->avr, cycles, end_sleep, NULL);
  while (board->avr->cycle < end) {
    int state = avr_run(board->avr);
    if (state == cpu_Done || state == cpu_Crashed) return 0;
  }
  return board->avr->cycle;
}

void board_receive(Board *board, uint8_t byte) {
  avr_raise_irq(uart_irq(board, UART_IRQ_INPUT), byte);
}

int board_take_sent(Board *board, uint8_t *bytes) {
  int count = board->sent_count;
  memcpy(bytes, board->sent, count);
  board->sent_count = 0;
  return count;
}

/* Drives one of D2 to D7 from outside, more strongly than its pull-up. */
void board_set_pin(Board *board, int pin, int level) {
  avr_ioport_external_t outside = {.name = 'D', .mask = 1 << pin, .value = level << pin};
  avr_ioctl(board->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &outside);
  avr_raise_irq(pin_irq(board, pin), level);
}

void board_set_analog(Board *board, int channel, int millivolts) {
  avr_raise_irq(avr_io_getirq(board->avr, AVR_IOCTL_ADC_GETIRQ, channel), millivolts);
}
