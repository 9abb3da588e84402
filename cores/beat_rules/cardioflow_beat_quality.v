// Flags a beat as noisy if the last few stood too little above the noise level. A beat counts for less the further it
// is from the usual beat, since artefacts come in all sizes. Every level is a logarithm.
`default_nettype none

module cardioflow_beat_quality #(
    parameter WIDTH = 8,  // of a level
    parameter DEVIATION_BITS = 4,  // a beat loses less than 2 ** DEVIATION_BITS for its size; below WIDTH
    parameter MARGIN_BITS = 6,  // a margin counts up to 2 ** MARGIN_BITS; at most WIDTH
    parameter [MARGIN_BITS+1:0] LIMIT = 136  // four times the least mean margin of good beats
) (
    input  wire clk,
    input  wire rst,
    input  wire signed [WIDTH:0] over_noise_i,  // the beat's level less the noise level
    input  wire signed [WIDTH:0] over_beats_i,  // and less the usual beat's
    input  wire beat_i,  // at least a cycle after those have settled
    output wire noisy_o  // from the cycle after beat_i
);
  localparam D = DEVIATION_BITS, M = MARGIN_BITS;

  wire [WIDTH-1:0] deviation = over_beats_i[WIDTH-1:0] ^ {WIDTH{over_beats_i[WIDTH]}};
  wire [D-1:0] penalty = deviation[D-1:0] | {D{|deviation[WIDTH-1:D]}};
  wire [WIDTH+1:0] margin = {over_noise_i[WIDTH], over_noise_i} - {{(WIDTH + 2 - D){1'b0}}, penalty};

  reg [M-1:0] margin_q;
  reg [M+1:0] sum_q;  // leaks a quarter at each beat
  assign noisy_o = sum_q < LIMIT;

  always @(posedge clk) begin
    margin_q <= margin[WIDTH+1] ? {M{1'b0}} : margin[M-1:0] | {M{|margin[WIDTH:M]}};
    if (rst) sum_q <= LIMIT;
    else if (beat_i) sum_q <= sum_q - {2'b00, sum_q[M+1:2]} + {2'b00, margin_q};
  end
endmodule

`default_nettype wire
