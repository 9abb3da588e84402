// Plays the converter and the host's serial port at the pins of a Verilated cardioflow_top.
//
//   +codes=FILE     what the converter gives, one 32-bit big-endian word a conversion. The run ends with the file.
//   +serial=FILE    gets the shell's bytes. If it is a terminal, the bytes that come from it go to the shell.
//   +cycle_ns=T, +bit_cycles=N   the clock's period, and the length of a bit on the serial line
//   +bits=N, +clocks=N, +first_data_clock=N, +command=BITS and the limits in ns: as in a converter's file
//
// The first violation is printed as "violation: TEXT", and ends the run.
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>
#include <verilated.h>

#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>

#include "Vcardioflow_top.h"

namespace {

std::string text_argument(const std::string& name) {
  const std::string match = Verilated::commandArgsPlusMatch((name + "=").c_str());
  return match.empty() ? "" : match.substr(name.size() + 2);
}

double argument(const std::string& name) { return std::atof(text_argument(name).c_str()); }

class Converter {
 public:
  explicit Converter(FILE* codes) : codes_(codes) {}

  long conversions = 0;
  bool is_finished = false;

  // Look at the pins just after a clock edge.
  void watch(double now, bool cs_n, bool sclk, bool din) {
    if (cs_n == cs_n_ && sclk == sclk_ && din == din_) return;
    now_ = now;
    if (din != din_) {
      if (!cs_n_ && rises_ && rises_ <= command_.size()) since(rose_, "din_hold_ns", "DIN changed after SCLK rose");
      din_changed_ = now;
    }
    if (cs_n != cs_n_ && (sclk || sclk_)) violation("CS changed while SCLK was not low");
    if (!cs_n && cs_n_) start();
    if (!cs_n && sclk && !sclk_) rise(din);
    if (!cs_n && !sclk && sclk_) fall();
    if (cs_n && !cs_n_) stop();
    cs_n_ = cs_n, sclk_ = sclk, din_ = din;
  }

  // Verilator has no X, so DOUT is the wrong bit until it has settled, and 1 outside the code.
  bool dout(double now) const {
    const long place = first_data_clock_ + bits_ - 2 - falls_;
    if (cs_n_ || place < 0 || place >= bits_) return true;
    return (code_ >> place & 1) != (now - (falls_ ? fell_ : selected_) < dout_delay_ns_);
  }

 private:
  void start() {
    since(deselected_, "cs_high_ns", "CS fell after it rose");
    selected_ = now_, rises_ = falls_ = 0, ++conversions;
    for (int byte = 0; byte < 4; ++byte) code_ = code_ << 8 | (std::getc(codes_) & 0xFF);
    is_finished = std::feof(codes_);
  }

  void rise(bool din) {
    if (rises_) {
      since(fell_, "clock_low_ns", "SCLK rose after it fell");
      since(rose_, "min_period_ns", "SCLK rose after its last rise");
      if (max_period_ns_ && now_ - rose_ > max_period_ns_ + kSlackNs) violation("SCLK is slower than min_clock_khz");
    } else {
      since(selected_, "cs_setup_ns", "SCLK rose after CS fell");
    }
    if (rises_ < command_.size()) {
      since(din_changed_, "din_setup_ns", "SCLK rose after DIN changed");
      if (din != (command_[rises_] == '1')) violation("bit " + std::to_string(rises_ + 1) + " of the command is wrong");
    }
    rose_ = now_, ++rises_;
  }

  void fall() {
    since(rose_, "clock_high_ns", "SCLK fell after it rose");
    fell_ = now_, ++falls_;
  }

  void stop() {
    if (falls_ != clocks_) violation("CS rose after " + std::to_string(falls_) + " clocks of " + std::to_string(clocks_));
    deselected_ = now_;
  }

  void since(double then, const char* limit, const char* what) {
    auto known = limits_.find(limit);
    if (known == limits_.end()) known = limits_.emplace(limit, argument(limit)).first;
    if (now_ - then + kSlackNs >= known->second) return;
    char text[200];
    std::snprintf(text, sizeof text, "%s by %.0f ns, where %s is %.0f", what, now_ - then, limit, known->second);
    violation(text);
  }

  void violation(const std::string& text) const {
    std::printf("violation: In conversion %ld, %s.\n", conversions, text.c_str());
    std::exit(0);
  }

  static constexpr double kSlackNs = 1e-3;  // for rounding
  FILE* const codes_;
  const std::string command_ = text_argument("command");
  const long bits_ = argument("bits"), clocks_ = argument("clocks"), first_data_clock_ = argument("first_data_clock");
  const double dout_delay_ns_ = argument("dout_delay_ns"), max_period_ns_ = argument("max_period_ns");
  std::map<const char*, double> limits_;
  bool cs_n_ = true, sclk_ = false, din_ = false;
  double now_ = 0, selected_ = 0, deselected_ = 0, rose_ = 0, fell_ = 0, din_changed_ = 0;
  std::size_t rises_ = 0;
  long falls_ = 0;
  uint32_t code_ = 0;
};

// Both directions of an 8N1 line. Each call is one clock cycle.
class SerialPort {
 public:
  explicit SerialPort(int file) : file_(file) {}

  void receive(bool line) {
    if (heard_cycles_ < 0 && line) return;
    if (++heard_cycles_ % bit_cycles_ != bit_cycles_ / 2) return;
    if (heard_cycles_ < 9 * bit_cycles_) {
      heard_ = heard_ >> 1 | line << 7;
      return;
    }
    // A byte with no stop bit is lost, which the frames show.
    if (line && write(file_, &heard_, 1) != 1) std::exit(1);
    heard_cycles_ = -1;
  }

  bool send() {
    if (!is_terminal_ || ++sent_cycles_ < bit_cycles_) return sending_ & 1;
    sent_cycles_ = 0, sending_ >>= 1;
    if (--bits_left_ <= 0) {
      pollfd waiting = {file_, POLLIN, 0};
      unsigned char byte;
      const bool has_byte = poll(&waiting, 1, 0) == 1 && read(file_, &byte, 1) == 1;
      sending_ = has_byte ? 0x600 | byte << 1 : 0x7FF, bits_left_ = 10;
    }
    return sending_ & 1;
  }

 private:
  const int file_;
  const bool is_terminal_ = isatty(file_);
  const long bit_cycles_ = argument("bit_cycles");
  long heard_cycles_ = -1, sent_cycles_ = 0, bits_left_ = 1;
  unsigned char heard_ = 0;
  unsigned sending_ = 0x7FF;
};

}  // namespace

int main(int argc, char** argv) {
  VerilatedContext context;
  context.commandArgs(argc, argv);
  context.threads(1);
  context.fatalOnError(false);
  // An FPGA starts with every register clear that has no initial value.
  context.randReset(0);
  FILE* codes = std::fopen(text_argument("codes").c_str(), "rb");
  // A number is a file that is open already.
  const std::string name = text_argument("serial");
  const int serial = std::atoi(name.c_str()) ? std::atoi(name.c_str()) : creat(name.c_str(), 0666);
  if (!codes || serial < 0) {
    std::perror("error: cannot open the codes or the serial file");
    return 1;
  }

  Vcardioflow_top top{&context};
  Converter converter(codes);
  SerialPort port(serial);
  const double cycle_ns = argument("cycle_ns");
  long flashes = 0;
  top.eval();
  for (uint64_t cycle = 1; !converter.is_finished && !context.gotFinish(); ++cycle) {
    const bool was_lit = top.led_o;
    top.rx_i = port.send();
    top.adc_dout_i = converter.dout(cycle * cycle_ns);
    top.clk_i = 0;
    top.eval();
    top.clk_i = 1;
    top.eval();
#if HAS_DIN
    converter.watch(cycle * cycle_ns, top.adc_cs_o, top.adc_sclk_o, top.adc_din_o);
#else
    converter.watch(cycle * cycle_ns, top.adc_cs_o, top.adc_sclk_o, false);
#endif
    port.receive(top.tx_o);
    flashes += top.led_o && !was_lit;
    if (cycle == 1000) std::puts("cardioflow-running");  // the core has been reset, so its own checks count
    if (cycle % (1 << 20) == 0) {
      std::printf("%ld conversions\n", converter.conversions);
      std::fflush(stdout);
    }
  }
  top.final();
  std::printf("flashes: %ld\n", flashes);
  return 0;
}
