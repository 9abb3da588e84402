module energy_slope (
    input logic clock, RESET, ce,
    input energy_types::sample_t ecg,
    feature_if.source feature
);
  energy_types::sample_t [3:0] line;
  logic signed [16:0] change;

  always_comb change = ecg - line[3];
  always_ff @(posedge clock)
    if (RESET) begin
      line <= '0;
      feature.size <= '0;
    end else if (ce) begin
      line <= {line[2:0], ecg};
      feature.size <= change < 0 ? -change : change;
    end
endmodule
