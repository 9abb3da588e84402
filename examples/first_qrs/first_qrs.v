// A first try at a QRS detector, for docs/tutorial.md. It has a bug, which the tutorial finds.
// It takes 11-bit samples at 360 Hz and 200 counts per millivolt.
module first_qrs #(
    parameter THRESHOLD = 100
) (
    input         clk,
    input         rst_n,
    input         adc_valid,
    input  [10:0] adc,
    output reg    beat
);
  reg [43:0] history;  // the last four samples
  reg signed [11:0] slope;
  reg [6:0] rest;  // refractory counter, in samples

  wire signed [11:0] change = {1'b0, adc} - {1'b0, history[43:33]};

  always @(posedge clk)
    if (!rst_n) begin
      history <= {4{11'd1024}};
      slope <= 0;
      rest <= 0;
      beat <= 0;
    end else if (adc_valid) begin
      history <= {history[32:0], adc};
      slope <= change;
      beat <= rest == 0 && slope > THRESHOLD;
      if (rest != 0) rest <= rest - 7'd1;
      else if (slope > THRESHOLD) rest <= 7'd90;
    end
endmodule
