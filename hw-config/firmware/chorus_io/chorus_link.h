/* The device's end of Chorus's framed protocol (docs/protocol.md). Portable C99, with no heap and no clock of its own. */
#ifndef CHORUS_LINK_H
#define CHORUS_LINK_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHORUS_MOST_CHANNELS 16

/* Kind, sequence, options, the values and the CRC; COBS adds one byte. */
#define CHORUS_LONGEST_FRAME (5 + 4 * CHORUS_MOST_CHANNELS + 1)

typedef struct {
  uint8_t inputs, outputs; /* at most CHORUS_MOST_CHANNELS each */
  uint32_t watchdog_ms;    /* the outputs go safe after this long without a write */
  const float *safe;       /* each output's safe value, until the agent has sent its own */
  float (*read)(uint8_t channel);
  void (*write)(uint8_t channel, float value); /* the value is finite; clamp it to the hardware's range */
  void (*enable)(bool on);
  void (*send)(const uint8_t *bytes, uint8_t count);
} chorus_board;

typedef struct {
  const chorus_board *board;
  float safe[CHORUS_MOST_CHANNELS];
  uint8_t frame[CHORUS_LONGEST_FRAME];
  uint8_t length; /* one more than fits means that the frame is too long */
  uint32_t written_ms;
  bool live;
} chorus_link;

/* Starts with safe outputs. */
void chorus_start(chorus_link *link, const chorus_board *board);

void chorus_receive(chorus_link *link, uint8_t byte, uint32_t now_ms);

/* The watchdog. Call it in every pass of the main loop; the clock may wrap. */
void chorus_poll(chorus_link *link, uint32_t now_ms);

#ifdef __cplusplus
}
#endif

#endif
