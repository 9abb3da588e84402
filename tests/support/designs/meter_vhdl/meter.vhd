-- A heart rate meter behind a converter from a vendor's library. No net marks a beat.
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity count_between is
  port (clk, rst, go : in std_logic; x : in signed(11 downto 0); interval : out natural range 0 to 1023);
end;
architecture rtl of count_between is
  signal a, b, event : signed(11 downto 0);
  signal vmode : natural range 0 to 1023;
begin
  process (clk, rst) begin
    if rst = '1' then
      a <= x"000"; b <= x"000"; event <= x"000"; vmode <= 100; interval <= 0;
    elsif rising_edge(clk) and go = '1' then
      a <= x; b <= a; event <= b;
      if vmode > 60 and x - event > 150 then interval <= vmode; vmode <= 1;
      elsif vmode < 1023 then vmode <= vmode + 1; end if;
    end if;
  end process;
end;

library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
library maker; use maker.blocks.all;
entity meter is port (clk, rst, pin : in std_logic; rr : out natural range 0 to 1023); end;
architecture rtl of meter is
  component converter port (clk, pin : in std_logic; done : out std_logic; word : out signed(11 downto 0)); end component;
  component count_between
    port (clk, rst, go : in std_logic; x : in signed(11 downto 0); interval : out natural range 0 to 1023);
  end component;
  signal word : signed(11 downto 0);
  signal done : std_logic;
begin
  adc : converter port map (clk, pin, done, word);
  spy : logic_analyser port map (clk => clk, probe => done);
  core : count_between port map (clk, rst, done, word, rr);
end;
