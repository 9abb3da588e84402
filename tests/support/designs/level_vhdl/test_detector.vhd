library ieee;
use ieee.std_logic_1164.all;

entity test_detector is
end entity;

architecture bench of test_detector is
  signal clk, beat : std_logic := '0';
begin
  clk <= not clk after 5 ns;
  dut : entity work.Level_Detector port map (clk, x"00", beat);
end architecture;
