-- For 200 Hz and a full scale of 2.56 mV. One sample a clock, with no enable and no reset.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use work.sizes.all;

entity Level_Detector is
  generic (LEVEL : integer := 127);
  port (
    CLK   : in  std_logic;
    input : in  std_logic_vector(BITS - 1 downto 0);
    Beat  : out std_logic
  );
end entity;

architecture rtl of Level_Detector is
  signal change : signed(BITS downto 0);
  signal rest : integer range 0 to 63 := 5;
begin
  slope : entity work.difference port map (CLK, signed(input), change);

  process (CLK)
  begin
    if rising_edge(CLK) then
      Beat <= '0';
      assert rest <= 50 report "the rest is too long" severity error;
      if rest /= 0 then
        rest <= rest - 1;
      elsif abs(change) > LEVEL then
        rest <= 50;
        Beat <= '1';
      end if;
    end if;
  end process;
end architecture;
