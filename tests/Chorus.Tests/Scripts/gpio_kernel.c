/* A GPIO chip as linux/gpio.h defines it, with an encoder on the lines that are requested for edges.
 * Build it as a shared library. Edges travel through a pipe that holds as many as were asked for, and drops the
 * oldest, as the kernel's queue does. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { LINES = 54, TAKEN_LINE = 7, DESCRIPTORS = 65536 };
enum fault { NONE, LOSE, OVERTAKE, MERGE, LATE, SWAP };

/* Edges are stamped as at 5,000 lines a second, whatever the test's pace. A late interrupt serves two in a row. */
enum { QUARTER_NS = 50000, HANDLER_NS = 3000 };

static struct { unsigned offsets[2], count; } requests[DESCRIPTORS];
static unsigned long long flags[LINES];
static int levels[LINES];

static int queue[2], queue_length;
static unsigned encoder[2], sequence, line_sequences[2];
static long quarters;
static unsigned long long clock_ns;

static int request_lines(struct gpio_v2_line_request *request) {
  static const struct gpio_v2_line_request blank;
  if (request->num_lines > 2 || request->config.num_attrs
      || memcmp(request->padding, blank.padding, sizeof blank.padding)
      || strcmp(request->consumer, "chorus-agent")) {
    return EINVAL;
  }
  if (request->offsets[0] == TAKEN_LINE) {
    return EBUSY;
  }

  if (request->config.flags & GPIO_V2_LINE_FLAG_EDGE_RISING && request->config.flags & GPIO_V2_LINE_FLAG_EDGE_FALLING) {
    if (pipe2(queue, O_CLOEXEC | O_NONBLOCK) || fcntl(queue[1], F_SETPIPE_SZ, 1 << 18) < 0) {
      return errno;
    }
    request->fd = fcntl(queue[0], F_DUPFD_CLOEXEC, 0);
    queue_length = request->event_buffer_size ? request->event_buffer_size : 16 * request->num_lines;
    memcpy(encoder, request->offsets, sizeof encoder);
  } else {
    request->fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
  }

  requests[request->fd].count = request->num_lines;
  for (unsigned i = 0; i < request->num_lines; i++) {
    requests[request->fd].offsets[i] = request->offsets[i];
    flags[request->offsets[i]] = request->config.flags;
  }
  return 0;
}

static int exchange_values(int descriptor, struct gpio_v2_line_values *values, int is_set) {
  for (unsigned i = 0; i < requests[descriptor].count; i++) {
    unsigned line = requests[descriptor].offsets[i];
    if (!(values->mask >> i & 1)) {
      continue;
    }
    if (!is_set) {
      values->bits |= (unsigned long long)levels[line] << i;
    } else if (flags[line] & GPIO_V2_LINE_FLAG_OUTPUT) {
      levels[line] = values->bits >> i & 1;
    } else {
      return EPERM;
    }
  }
  return 0;
}

int control(int descriptor, unsigned request, void *argument) {
  switch (request) {
    case GPIO_GET_CHIPINFO_IOCTL:
      *(struct gpiochip_info *)argument = (struct gpiochip_info){"gpiochip0", "pinctrl-bcm2835", LINES};
      return 0;
    case GPIO_V2_GET_LINEINFO_IOCTL: {
      struct gpio_v2_line_info *info = argument;
      strcpy(info->consumer, info->offset == TAKEN_LINE ? "spi0 CS1" : "");
      return 0;
    }
    case GPIO_V2_GET_LINE_IOCTL:
      return request_lines(argument);
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
      return exchange_values(descriptor, argument, request == GPIO_V2_LINE_SET_VALUES_IOCTL);
    default:
      return ENOTTY;
  }
}

int level(int line) { return levels[line]; }

void set_level(int line, int value) { levels[line] = value; }

int is_pulled_up(int line) { return (flags[line] & GPIO_V2_LINE_FLAG_BIAS_PULL_UP) != 0; }

/* One quarter of a line; forward, B changes first. */
static struct gpio_v2_line_event step(int direction) {
  quarters += direction;
  int a = (quarters & 3) >= 2;
  int line = a == levels[encoder[0]];
  levels[encoder[line]] ^= 1;
  clock_ns += QUARTER_NS;
  return (struct gpio_v2_line_event){
    .timestamp_ns = clock_ns,
    .id = levels[encoder[line]] ? GPIO_V2_LINE_EVENT_RISING_EDGE : GPIO_V2_LINE_EVENT_FALLING_EDGE,
    .offset = encoder[line],
    .seqno = ++sequence,
    .line_seqno = ++line_sequences[line],
  };
}

static void put(struct gpio_v2_line_event event) {
  struct gpio_v2_line_event oldest;
  int queued;
  ioctl(queue[0], FIONREAD, &queued);
  if (queued >= queue_length * (int)sizeof event) {
    (void)!read(queue[0], &oldest, sizeof oldest);
  }
  (void)!write(queue[1], &event, sizeof event);
}

/* Both edges were pending when the interrupt came. The kernel numbers and stamps them in the order it serves them. */
static void serve_late(struct gpio_v2_line_event pair[2], int is_swapped) {
  struct gpio_v2_line_event first = pair[is_swapped], second = pair[!is_swapped];
  first.seqno = pair[0].seqno;
  first.timestamp_ns = pair[1].timestamp_ns;
  second.seqno = first.seqno + 1;
  second.timestamp_ns = first.timestamp_ns + HANDLER_NS;
  pair[0] = first;
  pair[1] = second;
}

/* The shaft rests on an edge, and crosses it there and back, a few microseconds apart. */
void dither(int times) {
  for (int i = 0; i < 2 * times; i++) {
    if (i > 0) {
      clock_ns -= QUARTER_NS - HANDLER_NS;
    }
    put(step(i % 2 ? 1 : -1));
  }
}

/* Turns the shaft by whole lines at the given pace; a pace of zero does not wait. */
void turn(int lines, int lines_a_second, enum fault fault) {
  int direction = lines < 0 ? -1 : 1;
  struct timespec due;
  clock_gettime(CLOCK_MONOTONIC, &due);
  for (int i = 0; i < direction * lines; i++) {
    struct gpio_v2_line_event events[4];
    for (int j = 0; j < 4; j++) {
      events[j] = step(direction);
    }

    if (fault == MERGE) {
      /* The thread of the first edge has read the level after the third. */
      events[0].id = events[2].id;
    }
    if (fault == LATE || fault == SWAP) {
      serve_late(events, fault == SWAP);
    }
    put(events[fault == OVERTAKE]);
    put(events[fault != OVERTAKE]);
    if (fault != LOSE) {
      put(events[2]);
    }
    put(events[3]);

    if (lines_a_second) {
      due.tv_nsec += 1000000000 / lines_a_second;
      due.tv_sec += due.tv_nsec / 1000000000;
      due.tv_nsec %= 1000000000;
      clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    }
  }
}
