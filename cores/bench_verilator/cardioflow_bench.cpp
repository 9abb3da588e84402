// The Verilator twin of cardioflow_bench.v, which describes the plusargs and the file formats.
// The build defines MODEL (the Verilated class) and DATA_BITS.
//
//   +runs=N  replay N recordings, each through a new core. Their files' names start with "0-", "1-" and so on.
#include <verilated.h>
#if VM_TRACE
#include <verilated_vcd_c.h>
#endif

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <cstring>
#include <string>

#define TEXT(name) #name
#define HEADER(name) TEXT(name.h)
#include HEADER(MODEL)

namespace {

constexpr long kPatience = 1000000;  // cycles that a core may spend on one sample
constexpr uint64_t kModulus = 2147483647;
constexpr uint32_t kSampleMask = (1u << DATA_BITS) - 1;

std::string text_argument(VerilatedContext& context, const std::string& name, const char* fallback) {
  const std::string match = context.commandArgsPlusMatch((name + "=").c_str());
  return match.empty() ? fallback : match.substr(name.size() + 2);
}

long number_argument(VerilatedContext& context, const std::string& name, const char* fallback) {
  return std::stol(text_argument(context, name, fallback));
}

void print_word(FILE* file, uint64_t word) { std::fprintf(file, "%" PRIx64 "\n", word); }

template <std::size_t kWords>
void print_word(FILE* file, const VlWide<kWords>& word) {
  for (std::size_t index = kWords; index-- > 0;) std::fprintf(file, "%08x", word.at(index));
  std::fputc('\n', file);
}

// Verilator 5.006 declares wide ports as plain arrays.
template <std::size_t kWords>
void print_word(FILE* file, const uint32_t (&word)[kWords]) {
  for (std::size_t index = kWords; index-- > 0;) std::fprintf(file, "%08x", word[index]);
  std::fputc('\n', file);
}

uint32_t read_sample(FILE* file) {
  uint32_t sample = 0;
  for (int byte = 0; byte < 4; ++byte) sample = sample << 8 | getc_unlocked(file);
  return sample & kSampleMask;
}

// Gives false if a file could not be used.
bool replay(int argc, char** argv, const std::string& prefix) {
  VerilatedContext context;
  context.commandArgs(argc, argv);
  // Else each run starts an idle thread for every CPU.
  context.threads(1);
  const long stall = number_argument(context, "stall", "0");
  const long seed = number_argument(context, "seed", "1");
  const long reset_at = number_argument(context, "reset_at", "-1");
  // Registers power up with random contents, so that a missing reset shows. +cleared=1 zeroes them instead.
  context.randReset(number_argument(context, "cleared", "0") ? 0 : 2);
  // The caller reads a core's $error from the output, which an abort could lose.
  context.fatalOnError(false);
  context.randSeed(seed + 1);
  // std::minstd_rand, whose header takes a quarter of this file's time to compile.
  uint64_t drawn = std::max<uint64_t>(1, (seed + 1) % kModulus);
  const auto pause = [&] { return stall && static_cast<long>((drawn = drawn * 48271 % kModulus) % 100) < stall; };

  FILE* samples = std::fopen((prefix + text_argument(context, "samples", "samples.bin")).c_str(), "rb");
  FILE* events = std::fopen((prefix + text_argument(context, "events", "events.txt")).c_str(), "w");
  if (!samples || !events) {
    std::perror("error: cannot open the samples or the events file");
    return false;
  }
  std::fseek(samples, 0, SEEK_END);
  const long total = std::ftell(samples) / 4;
  std::rewind(samples);

  MODEL core{&context};
  uint64_t cycles = 0;
  long taken = 0;
#if VM_TRACE
  long wave_cycles = number_argument(context, "wave_cycles", "-1");
  const long first_sample = number_argument(context, "first_sample", "0");
  const long last_sample = number_argument(context, "last_sample", "2147483647");
  VerilatedVcdC waves;
  context.traceEverOn(true);
  core.trace(&waves, 99);
  waves.open(text_argument(context, "waves", "waves.vcd").c_str());
#endif
  const auto set_clock = [&](int level) {
    core.clk = level;
    core.eval();
#if VM_TRACE
    if (wave_cycles && taken >= first_sample && taken <= last_sample + 1) {
      waves.dump(10 * cycles + 5 * level);
      if (level && !--wave_cycles) std::printf("cardioflow-waves: cut after sample %ld\n", taken - 1);
    }
#endif
  };
  const auto reset = [&](int length) {
    core.rst = 1;
    core.sample_valid_i = 0;
    for (int cycle = 0; cycle < length; ++cycle, ++cycles) {
      set_clock(0);
      set_clock(1);
    }
    core.rst = 0;
  };

  core.event_ready_i = 0;
  core.sample_data_i = 0;
  // One look before reset rises gives an asynchronous reset a real edge.
  core.clk = core.rst = core.sample_valid_i = 0;
  core.eval();
  reset(4);
  std::puts("cardioflow-running");

  long waited = 0, slowest = 0, reset_in = -1;
  bool held = false;
  unsigned char held_data[sizeof core.event_data_o];
  const char* verdict = "end";
  for (;;) {
    set_clock(0);
    const bool ready = core.sample_ready_o, offered = core.event_valid_o;
    if (held && (!offered || std::memcmp(held_data, &core.event_data_o, sizeof held_data))) {
      verdict = "unstable";
      break;
    }
    if (offered) {
      if (!held) {
        std::fprintf(events, "event %ld ", taken);
        print_word(events, core.event_data_o);
      }
      held = !core.event_ready_i;
      std::memcpy(held_data, &core.event_data_o, sizeof held_data);
    }

    if (++waited > kPatience || context.gotFinish()) {
      verdict = context.gotFinish() ? "finished" : "stalled";
      break;
    }
    if (ready && core.sample_valid_i) {
      if (taken > 0 && waited > slowest) slowest = waited;
      waited = 0;
      if (++taken == reset_at) reset_in = seed % 3;
    } else if (ready && taken == total && !offered && reset_in < 0) {
      break;
    }
    set_clock(1);

    if (!core.sample_valid_i || ready) {
      core.sample_valid_i = taken < total && reset_in < 0 && !pause();
      core.sample_data_i = core.sample_valid_i ? read_sample(samples) : ~core.sample_data_i & kSampleMask;
    }
    core.event_ready_i = !pause();
    if (++cycles % (1 << 16) == 0) {
      std::printf("cardioflow-progress: %ld %ld\n", taken, total);
      std::fflush(stdout);
    }
    if (reset_in >= 0 && reset_in-- == 0) {
      std::fprintf(events, "reset %ld 0\n", taken);
      held = false;
      reset(1);
    }
  }
  core.final();
#if VM_TRACE
  waves.close();
#endif
  std::fprintf(events, "%s %ld %" PRIu64 "\n", verdict, taken, cycles);
  std::printf("cardioflow-slowest: %ld\n", slowest);
  std::printf("%s after %ld samples and %" PRIu64 " cycles\n", verdict, taken, cycles);
  std::fclose(samples);
  if (std::ferror(events) || std::fclose(events)) {
    std::perror("error: cannot write the events file");
    return false;
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  long runs = 0;
  for (int index = 1; index < argc; ++index) std::sscanf(argv[index], "+runs=%ld", &runs);
  if (!runs) return !replay(argc, argv, "");
  for (long run = 0; run < runs; ++run) {
    if (!replay(argc, argv, std::to_string(run) + "-")) return 1;
    std::fflush(stdout);
  }
  return 0;
}
