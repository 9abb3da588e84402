// Reads a converter in SPI mode 0, once a period, and scales its code for the core:
//
//   sample = (code * GAIN + OFFSET) >> FRACTION_BITS, clipped to DATA_BITS
//
// The code comes highest bit first, so one adder forms the product as it arrives.
// There is no reset: a conversion that is cut short can put a converter to sleep. An FPGA loads the initial values.
`default_nettype none

module cardioflow_spi_adc #(
    parameter PERIOD_CYCLES = 48000,  // from one conversion to the next
    parameter HALF_CYCLES = 7,  // each phase of sclk_o, and from cs_n_o to its first and from its last edge; at least 2
    parameter CLOCKS = 17,  // in one conversion
    parameter [CLOCKS-1:0] COMMAND = 0,  // sent on din_o, highest bit first
    parameter [CLOCKS-1:0] DATA_MASK = 4095,  // the clocks that carry the code, in the same order
    parameter [CLOCKS-1:0] INVERT_MASK = 0,  // a sign bit, which makes the code offset binary
    parameter DATA_BITS = 12,
    parameter FRACTION_BITS = 12,
    parameter SUM_BITS = 26,  // holds the sum with its sign; more than DATA_BITS + FRACTION_BITS
    parameter [SUM_BITS-1:0] GAIN = 4096,
    parameter [SUM_BITS-1:0] OFFSET = 0
) (
    input wire clk,

    // The converter
    output reg  cs_n_o = 1'b1,
    output reg  sclk_o = 1'b0,
    output wire din_o,
    input  wire dout_i,

    output reg                 valid_o = 1'b0,  // one cycle for each sample
    output reg [DATA_BITS-1:0] sample_o
);
  localparam PERIOD_BITS = $clog2(PERIOD_CYCLES), HALF_BITS = $clog2(HALF_CYCLES), CLOCK_BITS = $clog2(CLOCKS + 1);
  // The first two are one count early, as the comparisons are registered.
  localparam [31:0] PERIOD_END = PERIOD_CYCLES - 2, HALF_END = HALF_CYCLES - 2, ALL_CLOCKS = CLOCKS;

  reg [PERIOD_BITS-1:0] period_q = 0;
  reg [HALF_BITS-1:0] half_q = 0;
  reg [CLOCK_BITS-1:0] left_q = 0;  // clocks to go; also the place of the last bit in the masks
  reg start_q = 1'b0, step_q = 1'b0, din_q = 1'b0, fell_q = 1'b0, ended_q = 1'b0, summed_q = 1'b0;
  reg awake_q = 1'b0;  // the first conversion only wakes the converter
  reg dout_q, read_q, bit_q, add_q;
  // verilator lint_off UNUSEDSIGNAL
  reg [SUM_BITS-1:0] sum_q;  // its fraction is dropped
  // verilator lint_on UNUSEDSIGNAL

  // With one more bit, the masks have an entry for every value of left_q.
  wire [CLOCKS:0] next_command = {COMMAND, 1'b0}, is_data = {1'b0, DATA_MASK}, is_inverted = {1'b0, INVERT_MASK};
  wire [SUM_BITS-FRACTION_BITS-DATA_BITS:0] top_bits = sum_q[SUM_BITS-1:FRACTION_BITS+DATA_BITS-1];
  wire falling = step_q && sclk_o;
  wire ending = step_q && left_q == 0;

  assign din_o = din_q;

  always @(posedge clk) begin
    period_q <= start_q ? 0 : period_q + 1'b1;
    start_q <= period_q == PERIOD_END[PERIOD_BITS-1:0];
    half_q <= cs_n_o || step_q ? 0 : half_q + 1'b1;
    step_q <= !cs_n_o && half_q == HALF_END[HALF_BITS-1:0];

    if (start_q) begin
      {cs_n_o, din_q} <= {1'b0, COMMAND[CLOCKS-1]};
      left_q <= ALL_CLOCKS[CLOCK_BITS-1:0];
    end else if (ending) begin
      cs_n_o <= 1'b1;
    end else if (step_q) begin
      sclk_o <= !sclk_o;
      if (sclk_o) {left_q, din_q} <= {left_q - 1'b1, next_command[left_q-1'b1]};
    end

    // A bit is read just before the falling edge that replaces it, when it has had the longest to settle.
    dout_q <= dout_i;
    {fell_q, read_q} <= {falling, dout_q};
    add_q <= fell_q && is_data[left_q];
    bit_q <= read_q ^ is_inverted[left_q];

    ended_q <= ending;
    if (start_q) sum_q <= 0;
    else if (add_q) sum_q <= (sum_q << 1) + (bit_q ? GAIN : 0);
    else if (ended_q) sum_q <= sum_q + OFFSET;

    summed_q <= ended_q;
    valid_o <= summed_q && awake_q;
    if (summed_q) begin
      awake_q <= 1'b1;
      if (&top_bits || ~|top_bits) sample_o <= sum_q[FRACTION_BITS+:DATA_BITS];
      else sample_o <= {sum_q[SUM_BITS-1], {DATA_BITS - 1{!sum_q[SUM_BITS-1]}}};
    end
  end
endmodule

`default_nettype wire
