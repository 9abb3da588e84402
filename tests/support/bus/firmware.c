// Gives the samples on standard input to the core named `core`, and prints its events.
// The test writes print_fields.h, which prints the fields of `event`.
#include <stdint.h>
#include <stdio.h>

uint32_t bus_read(uintptr_t address);
void bus_write(uintptr_t address, uint32_t value);
#define CARDIOFLOW_READ bus_read
#define CARDIOFLOW_WRITE bus_write
#include "core.h"

int firmware(void) {
  const uintptr_t base = 0x40000000;
  core_event_t event;
  int code;
  if (!core_is_present(base)) return 1;
  core_write_sample(base, 1000);
  core_reset(base);
  while (scanf("%d", &code) == 1) {
    if (!core_write_sample(base, code)) return 2;
    while (core_next_event(base, &event)) {
      printf("%lld %u", (long long)event.sample, (unsigned)event.kind);
#include "print_fields.h"
      printf("\n");
    }
  }
  return core_status(base) == (CORE_STATUS_READY | CORE_STATUS_IDLE) ? 0 : 3;
}
