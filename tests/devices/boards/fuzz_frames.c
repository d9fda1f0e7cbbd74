/* Feeds standard input to the firmware's parser, and writes out each frame again. A damaged
 * frame comes out as a frame of one byte, which is damaged too. */
#include <stdio.h>

#include "frame.h"

static void put(uint8_t byte) { putchar(byte); }

int main(void) {
  FrameParser parser = {0};
  Frame frame;
  for (int byte; (byte = getchar()) != EOF;) {
    FrameOutcome outcome = frame_feed(&parser, byte, &frame);
    if (outcome == FRAME_WHOLE) frame_write(&frame, put);
    if (outcome == FRAME_DAMAGED) fputs("?\xC0", stdout);
  }
  return 0;
}
