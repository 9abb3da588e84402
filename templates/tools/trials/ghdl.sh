# Analyse an entity that needs the IEEE library.
echo 'library ieee; use ieee.std_logic_1164.all; entity trial is port (a : in std_logic); end;' > trial.vhd
ghdl -s --std=08 trial.vhd
