-- A small decoder of the WiFi code of 648 bits and rate 1/2: layered min-sum, a layer a cycle.
-- It takes and gives a block column of 27 words a beat, the first word lowest.
-- docs/decoders.md finds its arithmetic, checks it bit for bit and draws its error rate.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity my_decoder is
  generic (MAX_ITERATIONS : positive := 8);
  port (
    clk, rst   : in  std_logic;
    llr        : in  std_logic_vector(27 * 6 - 1 downto 0);
    llr_valid  : in  std_logic;
    busy       : out std_logic;
    soft       : out std_logic_vector(27 * 7 - 1 downto 0);
    soft_valid : out std_logic;
    iterations : out unsigned(7 downto 0);
    failed     : out std_logic);
end entity;

architecture rtl of my_decoder is
  constant Z : positive := 27;
  constant X : integer := -1;  -- an empty block
  type base_matrix is array (0 to 11, 0 to 23) of integer range X to Z - 1;
  constant SHIFT : base_matrix := (
    ( 0,  X,  X,  X,  0,  0,  X,  X,  0,  X,  X,  0,  1,  0,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X),
    (22,  0,  X,  X, 17,  X,  0,  0, 12,  X,  X,  X,  X,  0,  0,  X,  X,  X,  X,  X,  X,  X,  X,  X),
    ( 6,  X,  0,  X, 10,  X,  X,  X, 24,  X,  0,  X,  X,  X,  0,  0,  X,  X,  X,  X,  X,  X,  X,  X),
    ( 2,  X,  X,  0, 20,  X,  X,  X, 25,  0,  X,  X,  X,  X,  X,  0,  0,  X,  X,  X,  X,  X,  X,  X),
    (23,  X,  X,  X,  3,  X,  X,  X,  0,  X,  9, 11,  X,  X,  X,  X,  0,  0,  X,  X,  X,  X,  X,  X),
    (24,  X, 23,  1, 17,  X,  3,  X, 10,  X,  X,  X,  X,  X,  X,  X,  X,  0,  0,  X,  X,  X,  X,  X),
    (25,  X,  X,  X,  8,  X,  X,  X,  7, 18,  X,  X,  0,  X,  X,  X,  X,  X,  0,  0,  X,  X,  X,  X),
    (13, 24,  X,  X,  0,  X,  8,  X,  6,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  0,  0,  X,  X,  X),
    ( 7, 20,  X, 16, 22, 10,  X,  X, 23,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  0,  0,  X,  X),
    (11,  X,  X,  X, 19,  X,  X,  X, 13,  X,  3, 17,  X,  X,  X,  X,  X,  X,  X,  X,  X,  0,  0,  X),
    (25,  X,  8,  X, 23, 18,  X, 14,  9,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  0,  0),
    ( 3,  X,  X,  X, 16,  X,  X,  2, 25,  5,  X,  X,  1,  X,  X,  X,  X,  X,  X,  X,  X,  X,  X,  0));

  subtype word is integer range -64 to 63;
  type words is array (natural range <>) of word;
  type messages is array (0 to 11, 0 to Z - 1, 0 to 23) of word;
  type states is (loading, updating, testing, sending);
  signal state : states;

  function saturated(value, lowest, highest : integer) return integer is
  begin
    return minimum(maximum(value, lowest), highest);
  end function;
begin
  busy <= '0' when state = loading else '1';

  process (clk)
    variable posterior : words(0 to 24 * Z - 1);
    variable message : messages;
    variable q : words(0 to 23);
    variable column, layer, iteration, least, second, r : integer;
    variable odd, broken : boolean;

    impure function position(row, b : natural) return natural is
    begin
      return Z * b + (row + SHIFT(layer, b)) mod Z;
    end function;

    procedure update_check(row : natural) is
    begin
      least := 64; second := 64; odd := false;
      for b in 0 to 23 loop
        next when SHIFT(layer, b) = X;
        r := 0 when iteration = 1 else message(layer, row, b);
        q(b) := saturated(posterior(position(row, b)) - r, -64, 63);
        odd := odd xor q(b) < 0;
        second := minimum(second, maximum(least, abs q(b)));
        least := minimum(least, abs q(b));
      end loop;
      for b in 0 to 23 loop
        next when SHIFT(layer, b) = X;
        r := second when abs q(b) = least else least;
        r := r / 2 + r / 4 + r / 8;
        r := -r when odd xor q(b) < 0 else r;
        message(layer, row, b) := saturated(r, -16, 15);
        posterior(position(row, b)) := saturated(q(b) + message(layer, row, b), -64, 63);
      end loop;
    end procedure;

    procedure test_check(row : natural) is
    begin
      odd := false;
      for b in 0 to 23 loop
        odd := odd xor (SHIFT(layer, b) /= X and posterior(position(row, b)) < 0);
      end loop;
      broken := broken or odd;
    end procedure;
  begin
    if rising_edge(clk) then
      soft_valid <= '0';
      if rst = '1' then
        column := 0;
        state <= loading;
      elsif state = loading and llr_valid = '1' then
        for lane in 0 to Z - 1 loop
          posterior(Z * column + lane) := to_integer(signed(llr(6 * lane + 5 downto 6 * lane)));
        end loop;
        column := (column + 1) mod 24; layer := 0; iteration := 1;
        state <= updating when column = 0;
      elsif state = updating then
        for row in 0 to Z - 1 loop
          update_check(row);
        end loop;
        layer := (layer + 1) mod 12; broken := false;
        state <= testing when layer = 0;
      elsif state = testing then
        for row in 0 to Z - 1 loop
          test_check(row);
        end loop;
        layer := 0 when broken else (layer + 1) mod 12;
        if broken and iteration < MAX_ITERATIONS then
          iteration := iteration + 1;
          state <= updating;
        elsif layer = 0 then
          iterations <= to_unsigned(iteration, 8);
          failed <= '1' when broken else '0';
          state <= sending;
        end if;
      elsif state = sending then
        for lane in 0 to Z - 1 loop
          soft(7 * lane + 6 downto 7 * lane) <= std_logic_vector(to_signed(posterior(Z * column + lane), 7));
        end loop;
        soft_valid <= '1';
        column := (column + 1) mod 24;
        state <= loading when column = 0;
      end if;
    end if;
  end process;
end architecture;
