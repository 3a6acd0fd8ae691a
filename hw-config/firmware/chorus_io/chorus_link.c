#include "chorus_link.h"

#include <math.h>
#include <string.h>

enum { READ = 0x11, SAMPLE = 0x12, WRITE = 0x13 };
enum { WIDE = 1, LIVE = 2 };
enum { HEADER = 3, OVERHEAD = 5 };

/* CRC-16/MODBUS. Sent low byte first, it makes the CRC of a whole frame zero. */
static uint16_t crc16(const uint8_t *bytes, uint8_t count) {
  uint16_t crc = 0xFFFF;
  while (count-- > 0) {
    crc ^= *bytes++;
    for (uint8_t bit = 0; bit < 8; bit++) {
      crc = (uint16_t)((crc >> 1) ^ ((crc & 1) ? 0xA001u : 0));
    }
  }
  return crc;
}

static float get_float(const uint8_t *bytes) {
  uint32_t bits = bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static void put_float(uint8_t *bytes, float value) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  for (uint8_t i = 0; i < 4; i++) {
    bytes[i] = (uint8_t)(bits >> (8 * i));
  }
}

static void go_safe(chorus_link *link) {
  link->live = false;
  link->board->enable(false);
  for (uint8_t i = 0; i < link->board->outputs; i++) {
    link->board->write(i, link->safe[i]);
  }
}

static void send_sample(const chorus_link *link, uint8_t sequence) {
  uint8_t wire[CHORUS_LONGEST_FRAME + 2] = {0, 0, SAMPLE, sequence, link->live ? LIVE : 0};
  uint8_t at = 2 + HEADER;
  for (uint8_t i = 0; i < link->board->inputs; i++, at += 4) {
    put_float(wire + at, link->board->read(i));
  }
  uint16_t crc = crc16(wire + 2, at - 2);
  wire[at++] = (uint8_t)crc;
  wire[at++] = (uint8_t)(crc >> 8);

  /* COBS in place: a frame is under 254 bytes, so each zero just becomes the distance to the next. */
  for (uint8_t i = at - 1, next = at; i > 0; i--) {
    if (wire[i] == 0) {
      wire[i] = next - i;
      next = i;
    }
  }
  link->board->send(wire, at + 1);
}

/* A write that is not live carries the board file's safe values, which the watchdog uses from then on. */
static void apply(chorus_link *link, const uint8_t *values, uint8_t count, bool live, uint32_t now_ms) {
  for (uint8_t i = 0; i < link->board->outputs; i++) {
    float value = i < count ? get_float(values + 4 * i) : NAN;
    value = isfinite(value) ? value : link->safe[i];
    if (live) {
      link->board->write(i, value);
    } else {
      link->safe[i] = value;
    }
  }
  if (live) {
    link->live = true;
    link->written_ms = now_ms;
    link->board->enable(true);
  } else {
    go_safe(link);
  }
}

static void handle(chorus_link *link, uint32_t now_ms) {
  uint16_t at = 0;
  while (at < link->length) {
    uint8_t distance = link->frame[at];
    link->frame[at] = 0;
    at += distance;
  }
  const uint8_t *frame = link->frame + 1;
  uint8_t length = link->length - 1;
  if (at != link->length || length < OVERHEAD || crc16(frame, length) != 0) {
    return;
  }

  uint8_t bytes = length - OVERHEAD;
  if (frame[0] == READ) {
    send_sample(link, frame[1]);
  } else if (frame[0] == WRITE && !(frame[2] & WIDE) && bytes % 4 == 0 && bytes / 4 <= link->board->outputs) {
    apply(link, frame + HEADER, bytes / 4, frame[2] & LIVE, now_ms);
  } else if (frame[0] == WRITE) {
    /* Meant for other hardware. The next sample tells the agent that nothing is driven. */
    go_safe(link);
  }
}

void chorus_start(chorus_link *link, const chorus_board *board) {
  memset(link, 0, sizeof *link);
  link->board = board;
  memcpy(link->safe, board->safe, board->outputs * sizeof(float));
  go_safe(link);
}

void chorus_receive(chorus_link *link, uint8_t byte, uint32_t now_ms) {
  if (byte == 0) {
    if (link->length > 0 && link->length <= CHORUS_LONGEST_FRAME) {
      handle(link, now_ms);
    }
    link->length = 0;
  } else if (link->length < CHORUS_LONGEST_FRAME) {
    link->frame[link->length++] = byte;
  } else {
    link->length = CHORUS_LONGEST_FRAME + 1;
  }
}

void chorus_poll(chorus_link *link, uint32_t now_ms) {
  if (link->live && (uint32_t)(now_ms - link->written_ms) > link->board->watchdog_ms) {
    go_safe(link);
  }
}
