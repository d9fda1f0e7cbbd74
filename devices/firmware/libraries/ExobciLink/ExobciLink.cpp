#include "ExobciLink.h"

#include <avr/sleep.h>

enum { HELLO = 0x01, REPLY = 0x80 };

static FrameParser parser;
static Frame request;
static bool greeted;
static uint8_t expected_sequence;

static void put(uint8_t byte) { Serial.write(byte); }

static void dispatch() {
  bool in_sequence = request.sequence == expected_sequence;
  expected_sequence = request.sequence + 1;
  if (request.message == HELLO) {
    greeted = true;
    on_hello();
  } else if (greeted) {
    on_request(request, in_sequence);
  } else {
    // This is how the host learns of a reboot.
    uint8_t result = RESULT_NOT_GREETED;
    link_reply(&result, 1);
  }
}

void link_begin() { Serial.begin(115200); }

void link_serve() {
  for (int waiting = Serial.available(); waiting > 0; waiting--) {
    FrameOutcome outcome = frame_feed(&parser, Serial.read(), &request);
    if (outcome == FRAME_UNFINISHED) continue;
    if (outcome == FRAME_DAMAGED || request.message & REPLY) {
      on_damage();
    } else {
      dispatch();
    }
    return;
  }
}

void link_rest() {
  if (!Serial.available()) sleep_mode();
}

void link_reply(const void *body, uint8_t length) {
  Frame reply = {uint8_t(request.message | REPLY), request.sequence, length, (const uint8_t *)body};
  frame_write(&reply, put);
}
