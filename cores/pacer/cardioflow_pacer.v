// Resets a design that has no handshake, and gives it each sample for a fixed number of cycles.
`default_nettype none

module cardioflow_pacer #(
    parameter DATA_BITS  = 12,
    parameter COUNT_BITS = 2
) (
    input wire clk,
    input wire rst,

    input wire                  take_i,    // only while ready_o is high
    input wire [ DATA_BITS-1:0] data_i,
    input wire [COUNT_BITS-1:0] cycles_i,  // how long a sample lasts
    output wire                 ready_o,

    output wire                awake_o,   // the design's reset is over
    output wire                clear_o,   // comes before the design's own reset, which so has the last word
    output reg                 reset_o,
    output wire                enable_o,  // high in a sample's first cycle
    output wire                busy_o,    // high in all its cycles
    output wire                last_o,
    output reg [DATA_BITS-1:0] data_o
);
  reg [4:0] waking_q;
  reg [COUNT_BITS-1:0] left_q;
  reg first_q;

  assign awake_o = waking_q[4];
  assign clear_o = waking_q < 5'd2;
  // Some designs reset only when enabled, and some only when not, so each gets half of the reset.
  assign enable_o = first_q || waking_q < 5'd8;
  assign busy_o = |left_q;
  assign last_o = left_q == 1;
  assign ready_o = awake_o && !busy_o;

  always @(posedge clk) begin
    // It drops for one cycle, so that an asynchronous reset sees an edge whatever the power-up state.
    reset_o <= rst || (waking_q != 5'd0 && waking_q < 5'd15);
    if (rst) begin
      waking_q <= 5'd0;
      left_q <= {COUNT_BITS{1'b0}};
      first_q <= 1'b0;
      data_o <= {DATA_BITS{1'b0}};
    end else begin
      if (!awake_o) waking_q <= waking_q + 1'b1;
      first_q <= take_i;
      if (take_i) begin
        left_q <= cycles_i;
        data_o <= data_i;
      end else if (busy_o) begin
        left_q <= left_q - 1'b1;
      end
    end
  end
endmodule

`default_nettype wire
