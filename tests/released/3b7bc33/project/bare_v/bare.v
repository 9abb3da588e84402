// For 250 Hz and a full scale of 10.24 mV. No name tells a role, the samples are signed with no `signed` keyword,
// and the beat is active low.
module bare (input a, input b, input c, input [11:0] p, output q);
  reg [47:0] line;
  reg [5:0] rest;
  wire [12:0] change = {p[11], p} - {line[47], line[47:36]};
  wire [12:0] size = change[12] ? -change : change;

  assign q = rest != 60;

  always @(posedge b)
    if (a) begin
      line <= 0;
      rest <= 5;
    end else if (c) begin
      line <= {line[35:0], p};
      rest <= rest != 0 ? rest - 1 : size > `LEVEL ? 60 : 0;
    end
endmodule
