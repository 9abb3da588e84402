// Replays samples through the core named by `CORE. cardioflow_bench.cpp does the same under Verilator.
//
//   +samples=FILE   32-bit big-endian signed samples
//   +events=FILE    the record, one line each: "event TAKEN WORD", "reset TAKEN 0", and last
//                   "end TAKEN CYCLES" or an error: "stalled", "unstable" or "unknown"
//   +stall=PERCENT  how often each stream pauses, drawn from +seed=N
//   +reset_at=N     reset the core for one cycle, shortly after it has taken N samples
//   +waves=FILE     dump samples +first_sample=N to +last_sample=N as VCD, but at most +wave_cycles=N cycles
`default_nettype none

module cardioflow_bench;
  localparam PATIENCE = 1000000;  // cycles that a core may spend on one sample

  reg clk = 1'b0;
  reg rst = 1'b0;
  reg sample_valid = 1'b0;
  reg event_ready = 1'b0;
  reg [`DATA_BITS-1:0] sample_data = 0;
  wire sample_ready, event_valid;
  wire [`EVENT_BITS-1:0] event_data;

  `CORE core (
      .clk(clk),
      .rst(rst),
      .sample_valid_i(sample_valid),
      .sample_ready_o(sample_ready),
      .sample_data_i(sample_data),
      .event_valid_o(event_valid),
      .event_ready_i(event_ready),
      .event_data_o(event_data)
  );

  reg [8*1024-1:0] path;
  integer samples, events, status;
  integer total, stall, seed, reset_at, wave_cycles, first_sample, last_sample;
  reg waves_due = 1'b0, waves_on = 1'b0;
  integer taken = 0, waited = 0, slowest = 0, reset_cycles = 4, reset_in = -1;
  reg [63:0] cycles = 0;
  reg [31:0] next_sample;
  reg [`EVENT_BITS-1:0] held_data;
  reg held = 1'b0;

  initial begin
    if (!$value$plusargs("stall=%d", stall)) stall = 0;
    if (!$value$plusargs("seed=%d", seed)) seed = 1;
    if (!$value$plusargs("reset_at=%d", reset_at)) reset_at = -1;
    if (!$value$plusargs("wave_cycles=%d", wave_cycles)) wave_cycles = -1;
    if (!$value$plusargs("samples=%s", path)) path = "samples.bin";
    samples = $fopen(path, "rb");
    if (samples == 0) $fatal(1, "cannot read the samples file %0s", path);
    status = $fseek(samples, 0, 2);
    total  = $ftell(samples) / 4;
    status = $fseek(samples, 0, 0);
    if (!$value$plusargs("events=%s", path)) path = "events.txt";
    events = $fopen(path, "w");
    if (!$value$plusargs("first_sample=%d", first_sample)) first_sample = 0;
    if (!$value$plusargs("last_sample=%d", last_sample)) last_sample = total;
    waves_due = $value$plusargs("waves=%s", path);
    if (waves_due) $dumpfile(path);
    if (waves_due && first_sample == 0) start_waves;
    #1 rst = 1'b1;  // a real edge, for an asynchronous reset
    #4 clk = 1'b1;
    forever #5 clk = !clk;
  end

  task start_waves;
    begin
      $dumpvars(0, core);
      {waves_due, waves_on} = 2'b01;
    end
  endtask

  task stop(input [63:0] verdict);
    begin
      $fdisplay(events, "%0s %0d %0d", verdict, taken, cycles);
      $fclose(events);
      $display("cardioflow-slowest: %0d", slowest);  // the most cycles from one sample to the next
      $display("%0s after %0d samples and %0d cycles", verdict, taken, cycles);
      $finish;
      disable step;
    end
  endtask

  function pause(input integer percent);
    if (percent == 0) pause = 1'b0;
    else pause = $unsigned($random(seed)) % 100 < percent;
  endfunction

  always @(posedge clk) begin : step
    cycles = cycles + 1;
    if (cycles[11:0] == 0) begin
      $display("cardioflow-progress: %0d %0d", taken, total);
      $fflush;
    end
    if (waves_due) begin
      if (taken >= first_sample) start_waves;
    end else if (waves_on) begin
      wave_cycles = wave_cycles - 1;
      if (wave_cycles == 0) $display("cardioflow-waves: cut after sample %0d", taken - 1);
      waves_on = wave_cycles != 0 && taken <= last_sample + 1;
      if (!waves_on) $dumpoff;
    end
    if (rst) begin
      reset_cycles = reset_cycles - 1;
      if (reset_cycles <= 0) rst <= 1'b0;
      if (reset_cycles == 0) $display("cardioflow-running");
    end else begin
      if (^{sample_ready, event_valid} === 1'bx) stop("unknown");
      if (held && (!event_valid || event_data !== held_data)) stop("unstable");
      if (event_valid) begin
        if (^event_data === 1'bx) stop("unknown");
        if (!held) $fdisplay(events, "event %0d %h", taken, event_data);
        held = !event_ready;
        held_data = event_data;
      end

      waited = waited + 1;
      if (waited > PATIENCE) stop("stalled");
      if (sample_ready) begin
        if (sample_valid) begin
          if (taken > 0 && waited > slowest) slowest = waited;
          taken  = taken + 1;
          waited = 0;
          if (taken == reset_at) reset_in = $unsigned(seed) % 3;
        end else if (taken == total && !event_valid && reset_in < 0) stop("end");
      end

      if (!sample_valid || sample_ready) begin
        if (taken < total && reset_in < 0 && !pause(stall)) begin
          status = $fread(next_sample, samples);
          sample_valid <= 1'b1;
          sample_data  <= next_sample[`DATA_BITS-1:0];
        end else begin
          // Corrupt the data, so that a core which reads it late is caught.
          sample_valid <= 1'b0;
          sample_data  <= ~sample_data;
        end
      end
      if (stall != 0 || !event_ready) event_ready <= !pause(stall);

      if (reset_in >= 0) begin
        if (reset_in == 0) begin
          $fdisplay(events, "reset %0d 0", taken);
          rst <= 1'b1;
          held = 1'b0;
        end
        reset_in = reset_in - 1;
      end
    end
  end
endmodule

`default_nettype wire
