// The two built-in converters around cardioflow_top, written from their datasheets' text and not from their YAML files.
// Prints each sample that the shell reads. Define MCP3202 or AD7476A, CYCLE_NS and CONVERSIONS; codes.hex has the codes.
`timescale 1ns / 1ps

module chips;
  reg clk = 0, dout = 1'bz;
  wire cs_n, sclk, din;
  reg [11:0] codes[0:`CONVERSIONS-1], code;
  integer conversion = 0, place;

  always #(`CYCLE_NS / 2) clk = !clk;
  initial $readmemh("codes.hex", codes);

  cardioflow_top top (
      .clk_i(clk),
      .rx_i(1'b1),
      .adc_cs_o(cs_n),
      .adc_sclk_o(sclk),
`ifdef MCP3202
      .adc_din_o(din),
`endif
      .adc_dout_i(dout)
  );

  always @(posedge clk) if (top.adc_valid) $display("%0d", $signed(top.adc_data));

  task shift_out(input value, input integer delay_ns);
    begin
      @(negedge sclk) dout = 1'bx;
      #(delay_ns) dout = value;
    end
  endtask

`ifdef MCP3202
  reg single_ended, odd, msb_first;
`endif
  always @(negedge cs_n) begin
    if (conversion == `CONVERSIONS) $finish(0);
    code = codes[conversion];
    conversion = conversion + 1;
`ifdef MCP3202
    @(posedge sclk);
    while (din !== 1'b1) @(posedge sclk);  // the start bit
    @(posedge sclk) single_ended = din;
    @(posedge sclk) odd = din;
    @(posedge sclk) msb_first = din;
    if (!single_ended || odd || !msb_first) code = 12'bx;
    shift_out(0, 200);  // the null bit
    for (place = 11; place >= 0; place = place - 1) shift_out(code[place], 200);
    shift_out(0, 200);
    @(posedge cs_n) dout = 1'bz;
`else
    #22 dout = 0;  // CS gives the first of four zeros
    repeat (3) shift_out(0, 40);
    for (place = 11; place >= 0; place = place - 1) shift_out(code[place], 40);
    shift_out(1'bz, 36);
`endif
  end
endmodule
