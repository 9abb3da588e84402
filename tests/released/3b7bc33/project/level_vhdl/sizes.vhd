package sizes is
  constant BITS : integer := 8;
end package;
