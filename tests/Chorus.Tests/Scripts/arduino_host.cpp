// Runs the sketch on a pseudo-terminal, whose name it prints. Then it prints every change of a pin.
// Its clock stands still but for the milliseconds that standard input adds, and starts just short of wrapping.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fcntl.h>
#include <map>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

enum { LOW, HIGH, OUTPUT, A0 = 14, A1, A2, A3 };

static int master;
static uint32_t now = UINT32_MAX - 100;

static bool readable(int descriptor, int milliseconds) {
  pollfd request = {descriptor, POLLIN, 0};
  return poll(&request, 1, milliseconds) > 0;
}

static struct {
  void begin(long) {}
  int available() { return readable(master, 2); }
  int availableForWrite() { return 63; }
  int read() {
    uint8_t byte;
    return ::read(master, &byte, 1) == 1 ? byte : -1;
  }
  size_t write(const uint8_t *bytes, size_t count) {
    if (::write(master, bytes, count) < 0) {
      abort();
    }
    return count;
  }
} Serial;

static void analogWrite(int pin, int value) {
  static std::map<int, int> levels;
  if (!levels.count(pin) || levels[pin] != value) {
    printf("pin%d=%d\n", pin, levels[pin] = value);
  }
}

static void digitalWrite(int pin, int value) { analogWrite(pin, value); }
static void pinMode(int, int) {}
static int analogRead(int pin) { return 256 * (pin - A0); }
static uint32_t millis() { return now; }

#include "chorus_io.ino"

int main() {
  setbuf(stdout, nullptr);
  master = posix_openpt(O_RDWR | O_NOCTTY);
  unlockpt(master);
  int far = open(ptsname(master), O_RDWR | O_NOCTTY);
  termios settings;
  tcgetattr(far, &settings);
  cfmakeraw(&settings);
  tcsetattr(far, TCSANOW, &settings);
  printf("%s\n", ptsname(master));
  setup();
  for (char line[32];; loop()) {
    if (readable(0, 0)) {
      if (!fgets(line, sizeof line, stdin)) {
        return 0;
      }
      now += atoi(line);
      loop();
      printf("waited %s", line);
    }
  }
}
