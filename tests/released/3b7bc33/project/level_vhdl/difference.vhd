library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.sizes.all;

entity difference is
  port (clk : in std_logic; x : in signed(BITS - 1 downto 0); y : out signed(BITS downto 0));
end entity;

architecture rtl of difference is
  type line_t is array (0 to 2) of signed(BITS - 1 downto 0);
  signal reg : line_t := (others => (others => '0'));
begin
  process (clk)
  begin
    if rising_edge(clk) then
      reg <= x & reg(0 to 1);
      y <= resize(x, BITS + 1) - reg(2);
    end if;
  end process;
end architecture;
