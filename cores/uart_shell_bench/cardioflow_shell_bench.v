// Plays the host at the pins of cardioflow_top. `BIT_CYCLES is one bit's length in oscillator cycles.
//
//   +script=FILE  a word and a hex number a line:
//                   send BYTE     cut BYTE (with no stop bit)     idle CYCLES
//                   await CYCLES  until a reset or a query has its reply, or the line is quiet this long
//   +record=FILE  "byte BYTE" and "led LEVEL" as they happen, "idled 0" after each idle, and last "end 0"
`default_nettype none

module cardioflow_shell_bench;
  localparam BIT = 2 * `BIT_CYCLES;

  reg clk = 1'b0;
  reg rx = 1'b1;
  wire tx, led;

  cardioflow_top top (
      .clk_i(clk),
      .rx_i (rx),
      .tx_o (tx),
      .led_o(led)
  );

  reg [8*1024-1:0] path;
  reg [8*8-1:0] action;
  reg [31:0] value;
  reg [7:0] heard;
  integer script, record, sent_bit, heard_bit;
  integer quiet = 0, reply_left = 0;
  reg replied = 1'b0;

  always #1 clk = !clk;

  task send(input [9:0] bits);
    begin
      replied = 1'b0;
      for (sent_bit = 0; sent_bit < 10; sent_bit = sent_bit + 1) begin
        rx = bits[sent_bit];
        #BIT;
      end
      rx = 1'b1;
    end
  endtask

  initial begin
    if (!$value$plusargs("script=%s", path)) path = "script.txt";
    script = $fopen(path, "r");
    if (script == 0) $fatal(1, "cannot read the script %0s", path);
    if (!$value$plusargs("record=%s", path)) path = "record.txt";
    record = $fopen(path, "w");
    while ($fscanf(script, "%s %h", action, value) == 2) begin
      case (action)
        "send": send({1'b1, value[7:0], 1'b0});
        "cut":  send({1'b0, value[7:0], 1'b0});
        "idle": #(2 * value) $fdisplay(record, "idled 0");
        "await": begin
          for (quiet = 0; !replied && quiet < value; quiet = quiet + `BIT_CYCLES) #BIT;
          if (!replied) $finish;
          $display("cardioflow-running");  // the core has been reset, so its own checks count
          $display("replied after %0d cycles", $time / 2);
          $fflush;
        end
        default: $fatal(1, "unknown action %0s", action);
      endcase
      $fflush(record);
    end
    $fdisplay(record, "end 0");
    $finish;
  end

  always @(led) if ($time > 0) $fdisplay(record, "led %b", led);

  always @(negedge tx) begin
    #(BIT / 2);
    for (heard_bit = 0; heard_bit < 8; heard_bit = heard_bit + 1) #BIT heard[heard_bit] = tx;
    #BIT $fdisplay(record, "byte %h", tx === 1'b1 ? heard : 8'hxx);
    quiet = 0;
    if (heard[7]) reply_left = heard[6] != heard[5] ? 7 : 0;
    else if (reply_left > 0) begin
      reply_left = reply_left - 1;
      if (reply_left == 0) replied = 1'b1;
    end
  end
endmodule

`default_nettype wire
