// Runs the compiled sketch on simavr's ATmega328P, wired to the simulated chips as the sketch's pins say.
// Usage: uno FIRMWARE.elf CHIPS SECONDS, with commands on standard input and the bridge's bytes on standard output.
#include <avr_ioport.h>
#include <avr_spi.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

#include "board.h"
#include "check.h"
#include "rig.h"

#define CPU_HZ 16000000
enum { SPCR = 0x4C, SPSR, SPDR, SPIF = 0x80 };

static Rig rig;
static avr_t *avr;

static avr_irq_t *pin(char port, int bit) { return avr_io_getirq(avr, (uint32_t)AVR_IOCTL_IOPORT_GETIRQ(port), bit); }

static avr_irq_t *uart(int line) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), line); }

static void catch_up(void) {
  const uint32_t edges = rig.drdy_edges;
  rig_advance(&rig, (int64_t)avr->cycle * 1000 / (CPU_HZ / 1000000) - rig.now_ns);
  if (rig.drdy_edges == edges) return;
  avr_raise_irq(pin('D', 2), 1);
  avr_raise_irq(pin('D', 2), 0);
}

static void on_pin(avr_irq_t *irq, uint32_t level, void *board_pin) {
  (void)irq;
  catch_up();
  rig_set_pin(&rig, (unsigned)(uintptr_t)board_pin, level & 1);
}

static void on_uart(avr_irq_t *irq, uint32_t byte, void *unused) {
  (void)irq, (void)unused;
  putchar((int)byte);
}

static uint8_t spi_byte;

static avr_cycle_count_t end_spi_byte(avr_t *cpu, avr_cycle_count_t when, void *unused) {
  (void)when, (void)unused;
  catch_up();
  cpu->data[SPDR] = rig_exchange(&rig, spi_byte);
  cpu->data[SPSR] |= SPIF;
  return 0;
}

// Replaces simavr's SPI, which takes 100 us for a byte at any speed.
static void begin_spi_byte(avr_t *cpu, avr_io_addr_t address, uint8_t byte, void *unused) {
  (void)address, (void)unused;
  CHECK(cpu->data[SPCR] == 0x54 && !(cpu->data[SPSR] & 1));  // Master, mode 1, MSB first, 4 MHz.
  cpu->data[SPSR] &= (uint8_t)~SPIF;
  spi_byte = byte;
  avr_cycle_timer_register(cpu, 8 * 4, end_spi_byte, NULL);
}

static void wire(void) {
  avr_irq_t *const outputs[] = {pin('D', 4), pin('D', 5), pin('B', 2), pin('B', 1), pin('B', 0), pin('D', 7)};
  for (uintptr_t i = 0; i < BOARD_CS + rig.fitted; i++) avr_irq_register_notify(outputs[i], on_pin, (void *)i);
  avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_uart, NULL);
  uint32_t no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr->io[AVR_DATA_TO_IO(SPDR)].w.c = begin_spi_byte;
  avr->io[AVR_DATA_TO_IO(SPDR)].r.c = NULL;
}

// simavr would report its progress on standard output.
static void be_quiet(avr_t *cpu, const int level, const char *format, va_list arguments) {
  (void)cpu;
  if (level == LOG_ERROR) vfprintf(stderr, format, arguments);
}

int main(int argc, char **argv) {
  static elf_firmware_t firmware;
  avr_global_logger_set(be_quiet);
  CHECK(argc == 4 && elf_read_firmware(argv[1], &firmware) == 0);
  firmware.frequency = CPU_HZ;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  rig_init(&rig, (unsigned)atoi(argv[2]), false);
  wire();

  const int64_t end_ns = (int64_t)(atof(argv[3]) * SECOND);
  for (int64_t next_byte_ns = 10 * MS; rig.now_ns < end_ns; rig_enforce(&rig)) {
    for (int i = 0; i < 16; i++) CHECK(avr_run(avr) == cpu_Running);
    catch_up();
    if (rig.now_ns < next_byte_ns) continue;
    const int byte = getchar();
    if (byte != EOF) avr_raise_irq(uart(UART_IRQ_INPUT), (uint32_t)byte);
    next_byte_ns = byte == EOF ? end_ns : rig.now_ns + MS;
  }
  return 0;
}
