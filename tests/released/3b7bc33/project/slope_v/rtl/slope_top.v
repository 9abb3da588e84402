// For 360 Hz and 200 counts a mV. Offset-binary samples, a strobe with ten idle cycles after it, an asynchronous
// reset that is active low, a mode input, a debug output, and a beat that is one cycle long.
`timescale 1ns / 1ps
`include "sizes.v"

module slope_top (
    input                  i_clk,
    input                  i_nrst,
    input                  i_strobe,
    input  [`ADC_BITS-1:0] i_adc,
    input                  i_mode,   // 1 detects, 0 stands by
    output [`ADC_BITS+1:0] o_debug,
    output                 o_busy,
    output                 o_spare,  // never driven
    output reg             o_qrs
);
  wire done;
  reg [6:0] rest;

  slope_filter #(`ADC_BITS) filter (i_clk, i_nrst, i_strobe, i_adc, o_debug, o_busy, done);

  always @(posedge i_clk or negedge i_nrst)
    if (!i_nrst) begin
      rest  <= #1 12;
      o_qrs <= #1 0;
    end else begin
      o_qrs <= #1 0;
      if (done && rest != 0) rest <= #1 rest - 1;
      else if (done && i_mode && o_debug > 200) begin
        rest  <= #1 `REST;
        o_qrs <= #1 1;
      end
    end
endmodule
