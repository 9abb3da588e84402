// Says whether a peak lies where the last beat's T wave may. Repolarisation takes longer after a long cycle, so in a
// slow rhythm the zone lasts 7/16 of the interval before that beat. Being under half, it cannot hide every other beat.
`default_nettype none

module cardioflow_t_wave_zone #(
    parameter WIDTH = 8,  // of a time; at least 5
    parameter [WIDTH-1:0] EARLIEST = 16,  // when the zone starts
    parameter [WIDTH-1:0] STRICT = 25,  // when its strict part ends
    parameter [WIDTH-1:0] LATEST = 29  // when it ends at the latest
) (
    input  wire clk,
    input  wire rst,

    input  wire beat_i,
    input  wire [WIDTH-1:0] interval_i,  // before that beat
    input  wire slow_i,  // the usual interval is long
    input  wire first_i,  // no beat came before, so the rhythm may yet prove fast

    input  wire [WIDTH-1:0] since_i,  // from that beat to a peak
    output wire inside_o,
    output wire strict_o
);
  reg [WIDTH-2:0] end_q;
  reg first_q;
  wire unused_remainder = interval_i[0];

  assign inside_o = since_i >= EARLIEST && since_i < {1'b0, end_q} && since_i < LATEST;
  assign strict_o = since_i < STRICT && !first_q;

  always @(posedge clk) begin
    if (rst) begin
      {end_q, first_q} <= 0;
    end else if (beat_i) begin
      end_q   <= slow_i ? interval_i[WIDTH-1:1] - {3'b000, interval_i[WIDTH-1:4]} : 0;
      first_q <= first_i;
    end
  end
endmodule

`default_nettype wire
