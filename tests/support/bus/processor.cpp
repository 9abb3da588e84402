// Plays the processor's bus for firmware.c, on the Verilated wrapper.
#include <verilated.h>

#include "Vwrapper.h"

namespace {

Vwrapper* wrapper;

// One clock cycle. Returns what `signal` was at its rising edge.
bool cycle(const CData& signal) {
  wrapper->aclk = 0;
  wrapper->eval();
  const bool seen = signal;
  wrapper->aclk = 1;
  wrapper->eval();
  return seen;
}

}  // namespace

extern "C" int firmware(void);

extern "C" uint32_t bus_read(uintptr_t address) {
  wrapper->s_axi_araddr = address & 0xFF;
  for (wrapper->s_axi_arvalid = 1; !cycle(wrapper->s_axi_arready);) {}
  wrapper->s_axi_arvalid = 0;
  while (!wrapper->s_axi_rvalid) cycle(wrapper->irq);
  const uint32_t value = wrapper->s_axi_rdata;
  if (wrapper->s_axi_rresp) abort();
  cycle(wrapper->irq);
  return value;
}

extern "C" void bus_write(uintptr_t address, uint32_t value) {
  wrapper->s_axi_awaddr = address & 0xFF;
  wrapper->s_axi_wdata = value;
  for (wrapper->s_axi_awvalid = wrapper->s_axi_wvalid = 1; !cycle(wrapper->s_axi_wready);) {}
  wrapper->s_axi_awvalid = wrapper->s_axi_wvalid = 0;
  while (!cycle(wrapper->s_axi_bvalid)) {}
  if (wrapper->s_axi_bresp) abort();
}

int main() {
  VerilatedContext context;
  context.threads(1);
  context.randReset(2);
  Vwrapper model{&context};
  wrapper = &model;
  model.s_axi_awvalid = model.s_axi_wvalid = model.s_axi_arvalid = model.aresetn = 0;
  model.s_axi_bready = model.s_axi_rready = 1;
  model.s_axi_wstrb = 0xF;
  cycle(model.irq);
  model.aresetn = 1;
  return firmware();
}
