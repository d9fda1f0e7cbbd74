// What both boards share: the serial port, the greeting and the sequence numbers.
#ifndef EXOBCI_LINK_H
#define EXOBCI_LINK_H

#include <Arduino.h>

#include "frame.h"

enum { PROTOCOL_VERSION = 1, KIND_LEDS = 1, KIND_ARM = 2 };
enum { RESULT_OK, RESULT_NOT_GREETED, RESULT_REFUSED };

// The sketch defines these. The first two answer with exactly one call of link_reply.
void on_hello();
void on_request(const Frame &request, bool in_sequence);
void on_damage();

void link_begin();
// Handles at most one frame, so that a flood of bytes cannot starve the rest of loop().
void link_serve();
// Sleeps until the next interrupt, a millisecond at most, unless bytes are waiting.
void link_rest();
void link_reply(const void *body, uint8_t length);

#endif
