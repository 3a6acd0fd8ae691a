/* uno FIRMWARE.elf: an Arduino Uno in simavr, on a pseudo-terminal whose name it prints. Like the real one it restarts when the
 * port is opened, and is then deaf for 1.5 s. Analog pin n has n + 1 half volts. It prints each change of pin 8 and of pin 9's duty. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { HERTZ = 16000000, SLICE_CYCLES = HERTZ / 2000 };
enum { PORTB = 0x25, TCCR1A = 0x80, OCR1AL = 0x88, COM1A1 = 0x80 };
static const double BOOT_SECONDS = 1.5;

static int master, uart_has_room;

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

static int port_is_open(void) {
  struct pollfd request = {master, 0, 0};
  return poll(&request, 1, 0) == 0;
}

static void send_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  uint8_t byte = value;
  (void)!write(master, &byte, 1);
}

static void note_room(avr_irq_t *irq, uint32_t value, void *has_room) { uart_has_room = has_room != NULL; }

static void report(avr_t *avr) {
  static int last_enable = -1, last_duty = -1;
  int enable = avr->data[PORTB] & 1;
  int duty = avr->data[TCCR1A] & COM1A1 ? avr->data[OCR1AL] : 255 * (avr->data[PORTB] >> 1 & 1);
  if (enable != last_enable || duty != last_duty) {
    printf("enable=%d duty=%d\n", enable, duty);
  }
  last_enable = enable;
  last_duty = duty;
}

static void run_until_closed(avr_t *avr) {
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  uint8_t byte;
  for (double opened = seconds(); seconds() < opened + BOOT_SECONDS; usleep(1000)) {
    while (read(master, &byte, 1) == 1) {
    }
  }

  uint32_t quiet = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &quiet);
  for (int pin = 0; pin < 6; pin++) {
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, pin), 500 * (pin + 1));
  }

  while (port_is_open()) {
    double due = seconds() + (double)SLICE_CYCLES / HERTZ;
    while (uart_has_room && read(master, &byte, 1) == 1) {
      avr_raise_irq(uart + UART_IRQ_INPUT, byte);
    }
    for (avr_cycle_count_t end = avr->cycle + SLICE_CYCLES; avr->cycle < end;) {
      if (avr_run(avr) == cpu_Crashed) {
        exit(1);
      }
    }
    report(avr);
    double early = due - seconds();
    usleep(early > 0 ? 1e6 * early : 0);
  }
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  if (count != 2 || elf_read_firmware(arguments[1], &firmware) || avr_init(avr)) {
    return 2;
  }
  avr_load_firmware(avr, &firmware);
  avr->frequency = HERTZ;
  avr->vcc = avr->avcc = avr->aref = 5000;
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, send_byte, NULL);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XON, note_room, avr);
  avr_irq_register_notify(uart + UART_IRQ_OUT_XOFF, note_room, NULL);

  /* The master shows a hang-up only once the other end has been open. */
  struct termios settings;
  master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  unlockpt(master);
  tcgetattr(master, &settings);
  cfmakeraw(&settings);
  tcsetattr(master, TCSANOW, &settings);
  close(open(ptsname(master), O_RDWR | O_NOCTTY));
  setbuf(stdout, NULL);
  printf("port %s\n", ptsname(master));
  for (;; usleep(1000)) {
    if (port_is_open()) {
      avr_reset(avr);
      uart_has_room = 0;
      run_until_closed(avr);
    }
  }
}
