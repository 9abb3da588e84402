// Drives a design through VPI, and records its signals or compares them with a record, cycle by cycle.
// It is a plug-in for Icarus and GHDL, and with -DMODEL the main program for Verilator.
//
// job.txt holds, as words:
//   record|compare set|force SCOPE        unknown registers under SCOPE start at 0, as on an FPGA; "-" for none
//   CLOCK N INPUT...                      the nets to drive
//   M (SIGNAL SHIFT BITS HAS_START)...    the bits to watch. Those with no initial value count from their first change
//   PACE MOST_CYCLES MOST_SECONDS         PACE is the index of the watched signal that ends a row of 0 cycles
//   (CYCLES BITS...)...                   rows, each with a value for every input, at least as wide as it
// verdict.txt gets CYCLES ROW and a letter for each signal: a if it changed between known values, u if it ended unknown,
// - if there is no such net, and else k. After a difference come its INDEX, OWN_VALUE and RECORDED_VALUE, and the index
// of a signal that was unknown a cycle before, or -1.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>

#ifdef MODEL
#include "Model.h"
#include "vpi_user.h"
#else
// The part of IEEE 1364's VPI that is used here, as a simulator's header may not be installed.
using vpiHandle = void *;
struct s_vpi_time { int type; unsigned high, low; double real; };
struct s_vpi_value { int format; union { char *str; double real; } value; };
struct s_cb_data { int reason; int (*routine)(s_cb_data *); vpiHandle object; s_vpi_time *time; void *unused[3]; };
enum { vpiType = 1, vpiSize = 4, vpiTimePrecision = 12, vpiAutomatic = 50 };
enum { vpiIntegerVar = 25, vpiMemory = 29, vpiMemoryWord = 30, vpiRealVar = 47, vpiReg = 48, vpiInternalScope = 92 };
enum { vpiBinStrVal = 1, vpiNoDelay = 1, vpiForceFlag = 5, vpiSimTime = 2, vpiFinish = 67 };
enum { cbAfterDelay = 9, cbStartOfSimulation = 11 };
extern "C" {
vpiHandle vpi_handle_by_name(char *, vpiHandle), vpi_iterate(int, vpiHandle), vpi_scan(vpiHandle);
vpiHandle vpi_put_value(vpiHandle, s_vpi_value *, s_vpi_time *, int), vpi_register_cb(s_cb_data *);
void vpi_get_value(vpiHandle, s_vpi_value *), vpi_control(int, ...);
int vpi_get(int, vpiHandle);
}
#endif

namespace {
constexpr int NAME = 1024, BITS = 1025, MOST_NETS = 512;

struct Watched {
  vpiHandle net;
  int shift, bits;
  bool counts, is_active;
  char now[BITS], recorded[BITS];
};

FILE *job, *trace;
bool comparing, forcing;
char scope[NAME];
vpiHandle clock_net, inputs[MOST_NETS];
Watched watched[MOST_NETS];
int input_count, watched_count, pace, unknown = -1;
long cycle, most_cycles, most_seconds, row = -1, left, next_change = -1;

bool is_known(char bit) { return bit == '0' || bit == '1'; }
bool is_known(const char *bits) { return bits[strspn(bits, "01")] == 0; }

vpiHandle read_net(bool is_needed) {
  char name[NAME];
  if (fscanf(job, "%1023s", name) != 1) exit(1);
  vpiHandle net = vpi_handle_by_name(name, nullptr);
  if (!net && is_needed) {
    printf("error: the simulator has no net %s\n", name);
    exit(1);
  }
  return net;
}

const char *get(vpiHandle net) {
  s_vpi_value value = {vpiBinStrVal, {nullptr}};
  vpi_get_value(net, &value);
  return value.value.str ? value.value.str : "";
}

void put(vpiHandle net, const char *bits) {
  long spare = long(strlen(bits)) - vpi_get(vpiSize, net);
  s_vpi_value value = {vpiBinStrVal, {const_cast<char *>(bits) + (spare > 0 ? spare : 0)}};
  vpi_put_value(net, &value, nullptr, forcing ? vpiForceFlag : vpiNoDelay);
}

template <typename Visit>
void each(int type, vpiHandle parent, Visit visit) {
  if (vpiHandle items = vpi_iterate(type, parent))
    while (vpiHandle item = vpi_scan(items)) visit(item);
}

void clear_unknowns(vpiHandle parent) {
  auto clear = [](vpiHandle variable) {
    if (vpi_get(vpiType, variable) == vpiRealVar || is_known(get(variable))) return;
    char *bits = strdup(get(variable));
    for (char *bit = bits; *bit; ++bit) *bit = *bit == '1' ? '1' : '0';
    put(variable, bits);
    free(bits);
  };
  each(vpiReg, parent, clear);
  each(vpiIntegerVar, parent, clear);
  each(vpiMemory, parent, [&](vpiHandle memory) {
    if (vpi_get(vpiType, memory) == vpiMemory) each(vpiMemoryWord, memory, clear);
  });
  each(vpiInternalScope, parent, [](vpiHandle inner) {
    if (!vpi_get(vpiAutomatic, inner)) clear_unknowns(inner);
  });
}

void start() {
  char mode[16], how[16];
  job = fopen("job.txt", "r");
  if (!job || fscanf(job, "%15s %15s %1023s", mode, how, scope) != 3) exit(1);
  forcing = !strcmp(how, "force");
  comparing = !strcmp(mode, "compare");
  trace = fopen("trace.txt", comparing ? "r" : "w");
  clock_net = read_net(true);
  if (fscanf(job, "%d", &input_count) != 1) exit(1);
  for (int n = 0; n < input_count; ++n) inputs[n] = read_net(true);
  if (fscanf(job, "%d", &watched_count) != 1) exit(1);
  for (int n = 0, has_start; n < watched_count; ++n) {
    watched[n].net = read_net(false);
    if (fscanf(job, "%d %d %d", &watched[n].shift, &watched[n].bits, &has_start) != 3) exit(1);
    watched[n].counts = has_start;
  }
  if (fscanf(job, "%d %ld %ld", &pace, &most_cycles, &most_seconds) != 3) exit(1);
  if (comparing && fscanf(trace, "%ld", &next_change) != 1) next_change = -1;
}

bool finish(int differing = -1) {
  FILE *verdict = fopen("verdict.txt", "w");
  fprintf(verdict, "%ld %ld ", cycle, row);
  for (int n = 0; n < watched_count; ++n) {
    const Watched &signal = watched[n];
    bool known = is_known(signal.now) && is_known(signal.recorded);
    fputc(!signal.now[0] ? '-' : signal.is_active ? 'a' : known ? 'k' : 'u', verdict);
  }
  if (differing >= 0)
    fprintf(verdict, " %d %s %s %d", differing, watched[differing].now, watched[differing].recorded, unknown);
  fclose(verdict);
  fclose(trace);
  return false;
}

bool next_row() {
  if (fscanf(job, "%ld", &left) != 1) return false;
  char bits[BITS];
  for (int n = 0; n < input_count && fscanf(job, "%1024s", bits) == 1; ++n) put(inputs[n], bits);
  ++row;
  if (!left) left = -1;
  return true;
}

// From the right, as a VHDL integer has 32 bits whatever its range.
const char *selected(const Watched &signal) {
  static char part[BITS];
  const char *bits = get(signal.net);
  long end = long(strlen(bits)) - signal.shift, count = end < signal.bits ? end : signal.bits;
  part[0] = 0;
  return count > 0 && count < BITS ? strncat(part, bits + end - count, count) : part;
}

// An unknown bit equals anything.
bool differ(const char *a, const char *b) {
  for (long i = strlen(a), j = strlen(b); i-- > 0 && j-- > 0;)
    if (is_known(a[i]) && is_known(b[j]) && a[i] != b[j]) return true;
  return false;
}

bool observe() {
  for (int n; comparing && next_change == cycle;)
    if (fscanf(trace, "%d", &n) != 1 || fscanf(trace, "%1024s %ld", watched[n].recorded, &next_change) != 2)
      next_change = -1;
  int unknown_now = -1;
  for (int n = 0; n < watched_count; ++n) {
    Watched &signal = watched[n];
    if (!signal.net) continue;
    const char *bits = selected(signal);
    if (strcmp(bits, signal.now)) {
      signal.counts |= signal.now[0] != 0;
      signal.is_active |= signal.now[0] && is_known(signal.now) && is_known(bits) && is_known(signal.recorded);
      strcpy(signal.now, bits);
      if (!comparing) fprintf(trace, "%ld %d %s\n", cycle, n, signal.now);
    }
    if (!comparing) continue;
    if (signal.counts && differ(signal.now, signal.recorded)) return finish(n);
    if (!is_known(signal.now) || !is_known(signal.recorded) || differ(signal.now, signal.recorded)) unknown_now = n;
  }
  unknown = unknown_now;
  if (left > 0) --left;
  else if (watched[pace].now[0] == '1') left = 0;
  return true;
}

// Report progress by the time, not the cycles, as a large design takes a simulator very long for each.
void keep_time() {
  static clock_t reported;
  const clock_t now = clock();
  if (now > most_seconds * CLOCKS_PER_SEC) most_cycles = cycle;
  if (now - reported < CLOCKS_PER_SEC / 4) return;
  reported = now;
  printf("cardioflow-progress: %ld %ld\n", cycle, most_cycles), fflush(stdout);
}

// One third of a cycle. Inputs change after the rising edge, as they would if they came from registers.
bool step() {
  static int phase = -2;
  switch (phase++) {
    case -2:
      start();
      put(clock_net, "0");
      return next_row();
    case -1:
      if (strcmp(scope, "-")) clear_unknowns(vpi_handle_by_name(scope, nullptr));
      return true;
    case 0:
      if (!observe()) return false;
      put(clock_net, "1");
      if (++cycle % 8 == 0) keep_time();
      return true;
    case 1:
      return cycle < most_cycles && (left || next_row()) ? true : finish();
    default:
      put(clock_net, "0");
      phase = 0;
      return true;
  }
}
}  // namespace

#ifdef MODEL
int main() {
  Model model("");
  do model.eval();
  while (!Verilated::gotFinish() && step());
}
#else
namespace {
int on_time(s_cb_data *call) {
  if (call->reason == cbAfterDelay && !step()) return vpi_control(vpiFinish, 0), 0;
  // A microsecond, which outlasts the delays that designs put on their assignments.
  s_vpi_time delay = {vpiSimTime, 0, 1, 0};
  for (int power = vpi_get(vpiTimePrecision, nullptr); power < -6; ++power) delay.low *= 10;
  s_cb_data next = {cbAfterDelay, on_time, nullptr, &delay};
  vpi_register_cb(&next);
  return 0;
}

void on_load() {
  s_cb_data first = {cbStartOfSimulation, on_time};
  vpi_register_cb(&first);
}
}  // namespace

void (*vlog_startup_routines[])() = {on_load, nullptr};
#endif
