#include "frame.h"

enum { END = 0xC0, ESC = 0xDB, ESC_END = 0xDC, ESC_ESC = 0xDD };

static uint16_t crc_add(uint16_t crc, uint8_t byte) {
  crc ^= (uint16_t)byte << 8;
  for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
}

static FrameOutcome finish(const FrameParser *parser, Frame *frame) {
  if (parser->damaged || parser->escaped) return FRAME_DAMAGED;
  if (parser->length == 0) return FRAME_UNFINISHED;
  if (parser->length < FRAME_OVERHEAD) return FRAME_DAMAGED;
  /* Content followed by its own checksum sums to zero. */
  uint16_t crc = 0xFFFF;
  for (uint8_t i = 0; i < parser->length; i++) crc = crc_add(crc, parser->content[i]);
  if (crc != 0) return FRAME_DAMAGED;
  frame->message = parser->content[0];
  frame->sequence = parser->content[1];
  frame->length = parser->length - FRAME_OVERHEAD;
  frame->body = parser->content + 2;
  return FRAME_WHOLE;
}

FrameOutcome frame_feed(FrameParser *parser, uint8_t byte, Frame *frame) {
  if (byte == END) {
    FrameOutcome outcome = finish(parser, frame);
    parser->length = 0;
    parser->escaped = parser->damaged = false;
    return outcome;
  }
  if (parser->escaped) {
    parser->escaped = false;
    if (byte != ESC_END && byte != ESC_ESC) parser->damaged = true;
    byte = byte == ESC_END ? END : ESC;
  } else if (byte == ESC) {
    parser->escaped = true;
    return FRAME_UNFINISHED;
  }
  if (parser->length < sizeof parser->content) {
    parser->content[parser->length++] = byte;
  } else {
    parser->damaged = true;
  }
  return FRAME_UNFINISHED;
}

static uint16_t put_content(uint16_t crc, uint8_t byte, void (*put)(uint8_t)) {
  if (byte == END || byte == ESC) {
    put(ESC);
    put(byte == END ? ESC_END : ESC_ESC);
  } else {
    put(byte);
  }
  return crc_add(crc, byte);
}

void frame_write(const Frame *frame, void (*put)(uint8_t)) {
  put(END);
  uint16_t crc = put_content(0xFFFF, frame->message, put);
  crc = put_content(crc, frame->sequence, put);
  for (uint8_t i = 0; i < frame->length; i++) crc = put_content(crc, frame->body[i], put);
  put_content(0, crc >> 8, put);
  put_content(0, crc & 0xFF, put);
  put(END);
}
