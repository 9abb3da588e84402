// For 250 Hz and a full scale of 10.24 mV. Signed samples, a clock enable, a synchronous reset that misses the
// state, a counter input, and a beat that is a level, DELAY samples late.
module energy
  import energy_types::*;
#(
    parameter int DELAY = 20
) (
    input  logic        clock,
    input  logic        RESET,
    input  logic        ce,
    input  sample_t     ecg,
    input  logic [15:0] sample_count,
    output logic [15:0] last_beat,
    output logic        above,
    output logic        r_peak
);
  feature_if feature ();
  energy_slope slope (.*);

  state_e state = Resting;
  logic [15:0] age;
  assign age = sample_count - last_beat;
  assign above = feature.size > 17'd300;
  assign r_peak = state == Showing;

  always_ff @(posedge clock)
    if (RESET) last_beat <= '0;
    else if (ce)
      unique case (state)
        Resting: if (age > 16'(DELAY + 12) && age > 16'd60) state <= Watching;
        Watching:
        if (feature.size > 17'd1300) begin
          state <= Waiting;
          last_beat <= sample_count;
        end
        Waiting: if (age == 16'(DELAY)) state <= Showing;
        Showing: if (age == 16'(DELAY + 10)) state <= Resting;
      endcase

  assert property (@(posedge clock) disable iff (RESET) !ce |=> $stable(state));
endmodule
